"""What a person wants on a phone: the state, the top few points, and where the sheet is."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from nvpipe.facts import Fact
from nvpipe.language import Language, speaking, spoken
from nvpipe.pipeline.reporting.report import alert_lines, orders_section, sections, warning_lines
from nvpipe.pipeline.reporting.summary import RunSummary
from nvpipe.pipeline.reporting.text import as_plain_text
from nvpipe.words import printable

# With its title, within Pushover's 1,024 characters, the tightest of the usual services.
PHONE_LETTERS = 900
MAX_POINTS = 3
POINT_LETTERS = 220


@dataclass(frozen=True)
class Message:
    """`points` come in order of weight. `details` are for email, which has the room."""

    kind: Literal["success", "warning", "failure"]
    title: str
    state: str
    points: tuple[str, ...]
    where: str
    details: str = ""
    language: Language = field(default_factory=spoken)

    def body(self, letters: int = PHONE_LETTERS) -> str:
        """As many of the first points as fit. Where not even one does, as in a text message, a part of it."""
        for count in range(min(MAX_POINTS, len(self.points)), -1, -1):
            points = [f"- {_cut(point, POINT_LETTERS * (2 if count == 1 else 1))}" for point in self.points[:count]]
            with speaking(self.language):
                more = [str(Fact("summary.more_points", points=len(self.points) - count))] * (count < len(self.points))
            body = "\n".join([self.state, *points, *more, self.where])
            if len(body) <= letters and (count or not self.points):
                return body
        return _cut(" ".join([self.state, *self.points[:1]]), letters)


def failure_message(workspace: Path, cause: str) -> Message:
    points = tuple(printable(line).strip() for line in cause.splitlines() if line.strip())
    where = str(Fact("summary.files_are_old", folder=str(workspace / "out")))
    title, state = str(Fact("summary.failed", shop=workspace.name)), str(Fact("summary.no_new_orders"))
    return Message("failure", title, state, points, where, cause)


def sheet_message(workspace: Path, summary: RunSummary) -> Message:
    orders = orders_section(summary)
    state = f"{orders.title}. {orders.above[0]}"
    if summary.warnings:
        state = f"{Fact('summary.read_warnings', warnings=len(summary.warnings))} {state}"
    return Message(
        "warning" if summary.warnings else "success",
        str(Fact("summary.title", has_warnings=bool(summary.warnings), shop=workspace.name)),
        state,
        (*warning_lines(summary), *alert_lines(summary)),
        str(Fact("summary.where", folder=str(workspace / "out"))),
        as_plain_text(sections(summary, ordering=True)),
    )


def _cut(text: str, letters: int) -> str:
    return text if len(text) <= letters else text[: letters - 1].rstrip() + "…"
