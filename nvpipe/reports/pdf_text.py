"""Text in a PDF, in whatever script a name is written.

FiraGO is embedded, with Latin, Greek, Cyrillic, Georgian, Hebrew, Arabic, Devanagari and Thai. Chinese, Japanese and
Korean take a font of this machine's, or else the standard fonts that most PDF readers bring themselves.
"""

import os
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from io import BytesIO
from itertools import groupby
from pathlib import Path

import pymupdf_fonts
from reportlab.pdfbase import pdfmetrics, ttfonts
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.platypus import Flowable

MISSING = "\ufffd"
LINE_HEIGHT = 1.3
_REGULAR, _BOLD, _FALLBACK = "figo", "figbo", "notos"  # as pymupdf_fonts names them
# Each with a code page that tells which letters it has.
_EAST_ASIAN = {"STSong-Light": "gbk", "HeiseiKakuGo-W5": "shift_jis", "HYGothic-Medium": "cp949"}
# Those of Linux, Windows and macOS that ReportLab can embed. It takes no PostScript outlines, which Noto Sans CJK has.
_EAST_ASIAN_FILES = (
    *("wqy-microhei.ttc", "wqy-zenhei.ttc", "DroidSansFallbackFull.ttf", "ipag.ttf", "NanumGothic.ttf"),
    *("msyh.ttc", "simsun.ttc", "msgothic.ttc", "malgun.ttf", "Arial Unicode.ttf"),
)
_FONT_FOLDERS = "/usr/share/fonts", "/System/Library/Fonts", os.environ.get("WINDIR", "C:/Windows") + "/Fonts"
_RIGHT_TO_LEFT = "\u0590-\u065f\u066e-\u06ef\u06fa-\u08ff\ufb1d-\ufdff\ufe70-\ufefc"
_NEEDS_SHAPING = re.compile(f"[{_RIGHT_TO_LEFT}\u0900-\u0e7f\u0300-\u036f]")
# From a right-to-left word to the last such word or number before a left-to-right letter, with a closing bracket.
_BACKWARDS = re.compile(rf"([{_RIGHT_TO_LEFT}](?:[{_RIGHT_TO_LEFT}\W\d]*[{_RIGHT_TO_LEFT}\d][%)]?)?)")
_PIECES = re.compile(rf"[{_RIGHT_TO_LEFT}]+|\d+(?:[.,:/-]\d+)*%?|.")
_MIRRORED = str.maketrans("()[]{}<>", ")(][}{><")


class PdfText(Flowable):
    """Plain text that wraps. Unlike a Paragraph it reads no markup, and takes each letter from a font that has it."""

    def __init__(self, text: str, size: float = 10, *, bold: bool = False, right: bool = False) -> None:
        super().__init__()
        self._size, self._font, self._is_right = size, _BOLD if bold else _REGULAR, right
        visible = (letter for letter in unicodedata.normalize("NFC", text) if unicodedata.category(letter) != "Cf")
        self._text = "".join(letter if _font_for(letter, self._font) else MISSING for letter in visible)
        self._lines: list[str] = []

    @property
    def may_lack_letters(self) -> bool:
        """A reader that has no East Asian font leaves those letters blank."""
        return any(letter == MISSING or _font_for(letter, self._font) in _EAST_ASIAN for letter in self._text)

    @property
    def widest_word(self) -> float:
        return max(map(self._width, self._text.split(" ")))

    def wrap(self, width: float, _: float) -> tuple[float, float]:
        self.width, self._lines = width, [""]
        for word in re.findall(r" *[^ ]+", self._text):
            # A word that is wider than the column, as Chinese is, breaks between letters.
            for piece in [word] if self._width(word) <= width else word:
                if self._lines[-1] and self._width(self._lines[-1] + piece) > width:
                    self._lines.append(piece.lstrip())
                else:
                    self._lines[-1] += piece
        self.height = len(self._lines) * self._size * LINE_HEIGHT
        return self.width, self.height

    def draw(self) -> None:
        for number, line in enumerate(self._lines):
            left = self.width - self._width(line) if self._is_right else 0
            for font, run, width in self._runs(line):
                written = self.canv.beginText(left, self.height - (number * LINE_HEIGHT + 1) * self._size)
                written.setFont(font, self._size)
                written.textOut(run)
                self.canv.drawText(written)
                left += width

    def _width(self, line: str) -> float:
        return sum(width for _, _, width in self._runs(line))

    def _runs(self, line: str) -> Iterator[tuple[str, str, float]]:
        """From left to right: a font, what is written in it, and how wide that is."""
        for at, part in enumerate(_BACKWARDS.split(line)):
            for piece in reversed(_PIECES.findall(part.translate(_MIRRORED))) if at % 2 else [part]:
                for font, letters in groupby(piece, lambda letter: _font_for(letter, self._font) or self._font):
                    text = "".join(letters)
                    # HarfBuzz takes one script at a time.
                    for run in re.findall(r"[ -~]+|[^ -~]+", text) if _NEEDS_SHAPING.search(text) else [text]:
                        yield font, *_shaped(run, font, self._size)


def _shaped(run: str, font: str, size: float) -> tuple[str, float]:
    """HarfBuzz joins Arabic, places marks, and turns a right-to-left word round."""
    if _NEEDS_SHAPING.search(run) and font not in _EAST_ASIAN:
        run = ttfonts.shapeStr(run, font, size, force=True)
        if glyphs := getattr(run, "__shapeData__", None):
            return run, sum(glyph.x_advance for glyph in glyphs) * size / 1000
    return run, pdfmetrics.stringWidth(run, font, size)


@cache
def _font_for(letter: str, wanted: str) -> str | None:
    if unicodedata.east_asian_width(letter) in "WFH":
        for file in _EAST_ASIAN_FILES if letter <= "\uffff" else ():
            if ord(letter) in _letters_on_this_machine(file):
                return file
        for name, code_page in _EAST_ASIAN.items():
            if letter.encode(code_page, errors="ignore"):
                return _standard(name)
    # ReportLab writes no letter beyond the first 65,536.
    return next((name for name in (wanted, _FALLBACK) if letter <= "\uffff" and ord(letter) in _letters(name)), None)


@cache
def _letters(name: str) -> frozenset[int]:
    pdfmetrics.registerFont(font := ttfonts.TTFont(name, BytesIO(pymupdf_fonts.myfont(name))))
    return frozenset(font.face.charToGlyph)


@cache
def _letters_on_this_machine(file: str) -> frozenset[int]:
    for path in (path for folder in _FONT_FOLDERS for path in Path(folder).rglob(file)):
        with suppress(OSError, ttfonts.TTFError):  # Its maker may not allow embedding.
            pdfmetrics.registerFont(font := ttfonts.TTFont(file, str(path)))
            return frozenset(font.face.charToGlyph)
    return frozenset()


@cache
def _standard(name: str) -> str:
    pdfmetrics.registerFont(UnicodeCIDFont(name))
    return name
