"""What needs the planner's eye but does not stop a run."""

from dataclasses import dataclass
from typing import Literal

Severity = Literal["error", "warning", "info"]


@dataclass(frozen=True)
class Alert:
    """`message` says what was found and then what to do. An `error` means that something got no order."""

    severity: Severity
    code: str
    message: str
    location: str | None = None
    sku: str | None = None
    money_at_stake: float | None = None
    name: str | None = None
