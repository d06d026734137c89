"""What needs the planner's eye but does not stop a run."""

from dataclasses import dataclass
from typing import Literal

from nvpipe.facts import Fact

Severity = Literal["error", "warning", "info"]


@dataclass(frozen=True)
class Alert:
    """`fact` says what was found and then what to do. An `error` means that something got no order.

    `code` is the kind up to its first dot, and `message` the fact in words. A stored alert is given both, because
    the release that stored it may have had other kinds.
    """

    severity: Severity
    fact: Fact
    location: str | None = None
    sku: str | None = None
    money_at_stake: float | None = None
    name: str | None = None
    message: str = ""
    code: str = ""

    def __post_init__(self) -> None:
        vars(self).update(message=self.message or str(self.fact), code=self.code or self.fact.kind.partition(".")[0])
