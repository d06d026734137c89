"""What is asked about a file that can be read, but may be meant in more than one way."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from nvpipe.facts import Fact


@dataclass(frozen=True)
class Decision:
    """`name` is the file to `replace`, or that of the `shop`. A table's file is used `as_is`, or its rows `merge`."""

    use: Literal["as_is", "replace", "correction", "till", "shop", "merge"]
    name: str | None = None


@dataclass(frozen=True)
class UploadQuestion:
    reasons: Sequence[Fact]
    choices: Sequence[tuple[Fact, Decision]]
