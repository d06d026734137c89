"""Bytes to text."""

from dataclasses import dataclass

from nvpipe.errors import InputError, Problem


@dataclass(frozen=True)
class Decoded:
    text: str
    encoding: str


def decode(content: bytes, name: str, stated: str | None = None) -> Decoded:
    try:
        return Decoded(content.decode(stated or "utf-8-sig"), stated or "UTF-8")
    except UnicodeDecodeError:
        raise InputError(Problem("It is not UTF-8.", "Set its encoding in nvpipe.toml.", name)) from None
