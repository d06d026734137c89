"""Where the shelf was empty, and what is known of the demand that this hid."""

from dataclasses import dataclass

from nvpipe.arrays import Bools, Floats, Ints
from nvpipe.demand.history.demand_history import History

SOURCES = (None, "sales", "waste", "book", "receipts")


@dataclass(frozen=True)
class SellOuts:
    """Arrays are (periods, series), and each row rests on no later one.

    Where times of day show how much was missed, `history.sold` includes it. Elsewhere it has the sales, and
    `history.sold_out` marks them as a lower bound.
    """

    history: History
    source: Ints
    """What shows the sell-out, as a place in SOURCES. It is 0 where there was none, or probably none."""
    missed: Floats
    """The expected demand beyond the sales, where times show it. A doubtful sell-out is weighed by its chance."""
    missed_variance: Floats

    @property
    def censored(self) -> Bools:
        return self.source > 0
