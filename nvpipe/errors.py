"""What nvpipe raises when the user can put it right."""

import errno
import os
from dataclasses import dataclass, field
from typing import Any

from nvpipe.facts import Fact


@dataclass(frozen=True)
class Choice:
    """One way to settle a problem: what to call it, and the file's settings that it adds."""

    label: Fact
    settings: dict[str, object] = field(hash=False)


@dataclass(frozen=True)
class Problem:
    """One thing wrong with an input: why it is wrong and what to do, and where it is."""

    fact: Fact
    file: str | None = None
    line: int | None = None
    answers: tuple[Choice, ...] = ()

    @property
    def cause(self) -> str:
        return self.fact.sentences()[0]

    @property
    def cure(self) -> str:
        """What to do. The name is part of the Python API."""
        return " ".join(self.fact.sentences()[1:])

    @property
    def with_its_place(self) -> Fact:
        return Fact("problem", file=self.file, line=self.line, fault=self.fact)

    def __str__(self) -> str:
        return str(self.with_its_place).rstrip()


class InputError(ValueError):
    """Bad input or usage. Trying again cannot help, and the command exits with status 2."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class DamagedFileError(InputError):
    """One of nvpipe's own files is damaged or lost. The request may be sent again once that is mended."""


def system_fault(error: OSError) -> Fact:
    """What the machine or the network is to blame for."""
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return Fact("disk_full")
    if os.name == "nt" and isinstance(error, PermissionError) and error.filename:
        return Fact("held_by_another_program", file=str(error.filename2 or error.filename))
    return next((fact for fact in error.args if isinstance(fact, Fact)), Fact("verbatim", text=str(error)))


def refusal(kind: str, file: str | None = None, line: int | None = None, /, **fields: Any) -> InputError:
    """The error for one problem."""
    return InputError(Problem(Fact(kind, **fields), file, line))
