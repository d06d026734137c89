"""What is being read, and with which settings."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from nvpipe.errors import Answer, InputError, Problem
from nvpipe.workspace.input_tables import SALES, InputTable
from nvpipe.workspace.settings import SETTINGS_FILE, FileSettings, Settings


@dataclass(frozen=True)
class InputFile:
    name: str
    table: InputTable
    settings: Settings

    @cached_property
    def options(self) -> FileSettings:
        return self.settings.for_file(self.name, self.table.name)

    @property
    def is_sales(self) -> bool:
        return self.table is SALES

    @property
    def section(self) -> str:
        """Where in nvpipe.toml its settings go."""
        return "sales" if self.is_sales else f"files.{self.table.name}"

    def advice(self, setting: str) -> str:
        """The end of a sentence that tells the user where to put `setting`."""
        section = "sales" if self.is_sales else f"files.{self.table.name}"
        return f"set {setting} under [{section}] in {SETTINGS_FILE}."

    def refusal(self, cause: str, cure: str, line: int | None = None, answers: Iterable[Answer] = ()) -> InputError:
        return InputError(Problem(cause, cure[:1].upper() + cure[1:], self.name, line, tuple(answers)))


class AmbiguousCellError(ValueError):
    """A cell that can be read in two ways, and the setting that would settle it."""

    def __init__(self, text: str, cause: str, setting: str, answers: Iterable[Answer] = ()) -> None:
        super().__init__(cause)
        self.text, self.cause, self.setting, self.answers = text, cause, setting, tuple(answers)
