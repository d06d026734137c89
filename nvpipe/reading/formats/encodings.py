"""Text in any encoding, turned into UTF-8 with plain line ends."""

import codecs
import re
from dataclasses import dataclass

from nvpipe.errors import InputError, Problem, refusal
from nvpipe.facts import Fact
from nvpipe.workspace.maximums import MAX_LINE_BYTES

BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
)
WESTERN = "cp1252"
COUNTRIES_BY_CODE_PAGE = {
    WESTERN: "AR AT AU BE BR CA CH CL CO DE DK ES FI FR GB IE IS IT LU MX NL NO NZ PE PT SE US ZA",
    "cp1250": "AL BA CZ HR HU PL RO SI SK",
    "cp1251": "BG BY KZ MK RU UA",
    "cp1253": "CY GR",
    "cp1254": "TR",
    "cp1255": "IL",
    "cp1256": "AE EG JO MA SA",
    "cp1257": "EE LT LV",
    "cp874": "TH",
    "cp932": "JP",
    "gbk": "CN",
    "cp949": "KR",
    "cp950": "HK TW",
}
OTHER_CODE_PAGES = ("cp1250", "cp1251", "cp850", "mac_roman", "cp932", "gbk", "cp949")
# What text from another code page looks like as cp1252: runs of accents, or signs in the middle of words.
NOT_WESTERN = re.compile(r"[¡-ÿ]{4}|(?<![A-Za-z])[À-ÿ]{3}|[A-Za-z][‚ƒ„†‡ˆ‰‹”˜›¡-¬¯±-³¶¸¹¼-¿÷]+[A-Za-z]|[ŠšŽžŸƒ†‡ˆ˜]")
FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff]{0,20}")
UNDECODED = re.compile("[\udc80-\udcff]")
SAMPLE_BYTES = 1 << 20


@dataclass(frozen=True)
class Decoded:
    """`doubtful_word` is set when the code page was assumed: it shows the user how the accents came out."""

    utf8: bytes
    encoding: str
    doubtful_word: str | None = None


def decode(content: bytes, name: str, stated: str | None = None, country: str | None = None) -> Decoded:
    """Unicode is recognised. Other text is in the `stated` code page, else the country's, else Western European.

    >>> decode(b"Br\\xf6tchen\\r\\n", "a.csv", country="DE").utf8.decode()
    'Brötchen\\n'
    """
    _check_lines(content, name)
    decoded = _from_wide(content, name) or _from_narrow(content, name, stated, country)
    utf8 = decoded.utf8.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
    if b"\r" in utf8:
        utf8 = utf8.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return Decoded(utf8, decoded.encoding, decoded.doubtful_word)


def _check_lines(content: bytes, name: str) -> None:
    """Leaps to the last line end within the limit, so a big file costs a few steps for each megabyte."""
    start = 0
    while (stop := start + MAX_LINE_BYTES + 1) <= len(content):
        end = content.rfind(b"\n", start, stop) + 1 or content.rfind(b"\r", start, stop) + 1
        if not end:
            line = (content.count(b"\n", 0, start) or content.count(b"\r", 0, start)) + 1
            raise refusal("file.line_too_long", name, line, megabytes=MAX_LINE_BYTES >> 20)
        start = end


def _from_wide(content: bytes, name: str) -> Decoded | None:
    encoding = next((encoding for mark, encoding in BYTE_ORDER_MARKS if content.startswith(mark)), None)
    head = content[:200]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "UTF-16-LE" if head[1::2].count(0) > head[::2].count(0) else "UTF-16-BE"
    if encoding is None:
        return None
    try:
        return Decoded(content.decode(encoding).encode(), encoding)
    except UnicodeDecodeError:
        raise refusal("file.damaged_text", name, encoding=encoding) from None


def _from_narrow(content: bytes, name: str, stated: str | None, country: str | None) -> Decoded:
    if content.isascii():
        return Decoded(content, "UTF-8")
    first_bad = _first_bad_byte(content)
    if first_bad is None:
        return Decoded(content, "UTF-8")
    text = content.decode("utf-8", "surrogateescape")
    local = next((page for page, countries in COUNTRIES_BY_CODE_PAGE.items() if country in countries.split()), None)
    code_page = stated or local or WESTERN
    found = FOREIGN_WORD.search(content, max(first_bad - 20, 0))
    word = found[0] if found else b""
    strays = len(UNDECODED.findall(text))
    try:
        if len(text) - len(text.encode("ascii", "ignore")) >= 2 * strays and code_page.startswith("cp125"):
            # Mostly UTF-8, with some rows pasted in from an older file.
            text = UNDECODED.sub(lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode(code_page), text)
            return Decoded(text.encode(), f"UTF-8 + {code_page}", word.decode(code_page, "replace"))
        text = content.decode(code_page)
    except UnicodeDecodeError as error:
        if code_page == WESTERN or not stated:
            raise InputError(_unknown_code_page(content, name, word, first_bad)) from None
        line = content.count(b"\n", 0, error.start) + 1
        raise refusal("file.not_stated_encoding", name, line, encoding=stated) from None
    if not stated and code_page == WESTERN and _looks_garbled(text[first_bad - 1 if first_bad else 0 :][:SAMPLE_BYTES]):
        raise InputError(_unknown_code_page(content, name, word, first_bad))
    return Decoded(text.encode(), code_page, None if stated or local else word.decode(code_page, "replace"))


def _first_bad_byte(content: bytes) -> int | None:
    """Where the content stops being UTF-8."""
    position, view = 0, memoryview(content)
    try:
        while position < len(content):
            last = position + SAMPLE_BYTES >= len(content)
            position += codecs.utf_8_decode(view[position : position + SAMPLE_BYTES], "strict", last)[1]
    except UnicodeDecodeError as error:
        return position + error.start
    return None


def _looks_garbled(text: str) -> bool:
    words = set(re.findall(r"[A-Za-z]*[^\x00-\x7f][^\s,;|\"]*", text))
    return sum(bool(NOT_WESTERN.search(word)) for word in words) > len(words) / 5


def _unknown_code_page(content: bytes, name: str, word: bytes, position: int) -> Problem:
    readings = {word.decode(page, "replace"): page for page in reversed(OTHER_CODE_PAGES)}
    legible = [(text, page) for text, page in reversed(readings.items()) if "\ufffd" not in text]
    choices = [Fact("file.in_code_page", word=text, page=page) for text, page in legible]
    return Problem(
        Fact("file.unclear_code_page", file=name, readings=choices), name, content.count(b"\n", 0, position) + 1
    )
