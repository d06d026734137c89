"""Orders that share a budget or a capacity: the units go where they add most expected profit."""

from nvpipe.inventory.allocation.problem import Limit
from nvpipe.inventory.allocation.sharing import Allocation, allocate, scale_down

__all__ = ["Allocation", "Limit", "allocate", "scale_down"]
