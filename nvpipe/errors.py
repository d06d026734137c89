"""What nvpipe raises when the user can put it right."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Answer:
    """One way to settle a problem: what to call it, and the file's settings that it adds."""

    label: str
    settings: dict[str, object] = field(hash=False)


@dataclass(frozen=True)
class Problem:
    """One thing wrong with an input: where it is, why it is wrong, and what to do."""

    cause: str
    cure: str
    file: str | None = None
    line: int | None = None
    answers: tuple[Answer, ...] = ()

    def __str__(self) -> str:
        place = (
            "" if self.file is None else f"{self.file}: " if self.line is None else f"{self.file}, line {self.line}: "
        )
        return f"{place}{self.cause} {self.cure}".rstrip()


class InputError(ValueError):
    """Bad input or usage. Trying again cannot help, and the command exits with status 2."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))
