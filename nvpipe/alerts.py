"""What needs the planner's eye but does not stop a run."""

from dataclasses import dataclass
from typing import Any, Literal

from nvpipe.facts import Fact

Severity = Literal["error", "warning", "info"]


@dataclass(frozen=True)
class Alert:
    """`fact` says what was found and then what to do. An `error` means that something got no order.

    `code` is the kind up to its first dot, unless it is given. Only a stored alert is given its `message`:
    the release that stored it may have had other kinds, or none.
    """

    severity: Severity
    fact: Fact
    location: str | None = None
    sku: str | None = None
    money_at_stake: float | None = None
    name: str | None = None
    message: str = ""
    code: str = ""

    def __init__(self, severity: Severity, fact: Fact | str, *rest: Any, **named: Any) -> None:
        if isinstance(fact, str):  # A code and a sentence, until every alert is a fact.
            fact, named, rest = Fact(fact), named | {"message": rest[0]}, rest[1:]
        named |= dict(zip(("location", "sku", "money_at_stake", "name", "message", "code"), rest, strict=False))
        self.__dict__.update(named, severity=severity, fact=fact, message=named.get("message") or str(fact))
        self.__dict__["code"] = named.get("code") or fact.kind.partition(".")[0]
