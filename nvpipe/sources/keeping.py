"""Checks each piece that a source sends with the reader, and keeps it once."""

import hashlib
import io
import time
from contextlib import suppress
from datetime import timedelta
from pathlib import PurePosixPath

import polars as pl

from nvpipe.errors import InputError, Problem, refusal
from nvpipe.facts import Fact
from nvpipe.network.redaction import redacted, redacted_fact
from nvpipe.network.retries import RemoteError
from nvpipe.reading.formats.unpacking import GZIP_MARK, is_zip
from nvpipe.reading.input_file import InputFile
from nvpipe.reading.inputs import read_table
from nvpipe.reading.meaning.daily import SalesFile
from nvpipe.reading.received_sales import read_received, source_fingerprint, span_of
from nvpipe.reading.sales import day_by_name
from nvpipe.sources.interface import Pull, Received
from nvpipe.sources.second_tills import looks_like_another_till
from nvpipe.system.whole_files import patiently
from nvpipe.words import printable
from nvpipe.workspace.files import SUFFIXES
from nvpipe.workspace.input_tables import OPEN_ORDERS, PLANNER_TABLES, SALES_KEY
from nvpipe.workspace.received import Piece, SourceFolder, name_in_tables, report_of

_LONGEST_NAME = 200
_RECENT = timedelta(weeks=3)
_TABLES = {table.name: table for table in PLANNER_TABLES}


class PieceStore:
    """The pieces of one source, during one pull."""

    def __init__(self, folder: SourceFolder, pull: Pull) -> None:
        self._folder, self._source, self._settings, self._now = folder, pull.source, pull.settings, pull.now
        self.log = folder.read_log()
        self.questions: list[Problem] = []
        self._preview_days, self._empty, self._filled = pull.preview_days, 0, 0
        # Only now, since a run or a backup may have been reading a piece when the last pull let it go.
        for path in set(folder.path.glob("[0-9]*")) - {folder.path / piece.file for piece in self.log.pieces}:
            patiently(path.unlink)

    @property
    def was_given_nothing(self) -> bool:
        """It did send something, which a mailbox with no new mail does not, but all of that was empty."""
        return self._empty > 0 and not self._filled

    @property
    def has_enough_to_show(self) -> bool:
        if self._source.table != "sales":
            return bool(self._filled)
        spans = [piece.span for piece in self.log.pieces if piece.span]
        return sum((last - first).days + 1 for first, last in spans) >= self._preview_days

    def take(self, received: Received) -> None:
        if received.content is not None or received.fault:
            self._check_and_keep(received)
        if received.cursor is not None:
            self.log.cursor = dict(received.cursor)
        self._folder.write_log(self.log)

    def _check_and_keep(self, received: Received) -> None:
        content = _as_bytes(received.content)
        name = name_in_tables(self._source.name, received.name)
        day = day_by_name(content, name, self._settings) if self._source.table == "sales" else ""
        piece = Piece(
            number=max([time.time_ns() // 1000, *(earlier.number + 1 for earlier in self.log.pieces[-1:])]),
            received_at=self._now,
            name=printable(redacted(received.name))[:_LONGEST_NAME],
            suffix=_suffix(received.name, content),
            sha256=hashlib.sha256(content + day.encode()).hexdigest(),
            days=received.days,
            may_lack_oldest=received.may_lack_oldest,
        )
        if received.fault:
            self._set_aside(piece, b"", received.fault)
        elif not content.strip():
            self._empty += 1
        elif self._identity(piece) in self.log.outdated:
            self._filled += 1
        elif twin := self._twin_of(piece):
            self._filled += twin.refusal is None
        else:
            try:
                self._keep_sales(piece, content) if self._source.table == "sales" else self._keep_table(piece, content)
            except InputError as error:
                problem = error.problems[0]
                self.questions += [problem] * bool(problem.answers)
                is_page = problem.fact.kind == "file.web_page" and not received.name
                cause = Fact("pull_web_page") if is_page else Fact("pull_unread", line=problem.line, cause=problem.fact)
                if not received.name:  # It is asked for again next time, and a sign-in page may hold the link's key.
                    raise RemoteError(cause) from None
                self._set_aside(piece, content, cause)

    def _twin_of(self, piece: Piece) -> Piece | None:
        """A file that comes twice counts once. But what is asked for anew may go back to an earlier state."""
        pieces = self.log.pieces
        if piece.days:
            first, last = piece.days
            pieces = [one for one in pieces if one.days and one.days[0] <= last and one.days[1] >= first][-1:]
        elif not piece.name or self._source.table != "sales":
            pieces = pieces[-1:]
        same = (one for one in pieces if (one.sha256, one.days) == (piece.sha256, piece.days))
        return next((one for one in same if self._identity(one) == self._identity(piece)), None)

    def _identity(self, piece: Piece) -> str:
        """Two small shops or tills may send the very same bytes, and each has sold that much."""
        own = self._settings.for_file(name_in_tables(self._source.name, piece.name), "sales")
        is_apart = (own.location, own.till) != (self._source.location, self._source.till)
        return piece.sha256 + f" {own.location, own.till}" * is_apart

    def _set_aside(self, piece: Piece, content: bytes, cause: Fact) -> None:
        """One bad file must not hold up those behind it. It is read again when the settings change."""
        reading = source_fingerprint(self._source, self._settings)
        self._keep(piece.model_copy(update={"refusal": redacted_fact(cause).to_json(), "reading": reading}), content)

    def _keep_sales(self, piece: Piece, content: bytes) -> None:
        sales = self._read(piece, content)
        if (span := span_of(sales)) is None:
            if not sales.rejected.is_empty():
                line, reason = sales.rejected.select("line", "reason").row(0)
                raise refusal("verbatim", None, line, text=reason)
            self._empty += 1
            return
        self._filled += 1
        alike = [one for one in self.log.pieces if one.span and report_of(one.name) == report_of(piece.name)]
        if not any(one.span and one.span[0] <= span[0] and span[1] <= one.span[1] for one in alike):
            self.log.news_at = self._now
        piece = piece.model_copy(update={"span": span})
        if any(self._may_be_another_tills(one, piece, sales) for one in alike):
            piece, alike = piece.model_copy(update={"is_doubted": True}), []
        outdated = [one for one in alike if not self._preview_days and self._is_outdated(one, piece, sales)]
        self._keep(piece, content)
        self.log.pieces = [one for one in self.log.pieces if one not in outdated]
        self.log.outdated = [*self.log.outdated, *(self._identity(one) for one in outdated if one.name)]

    def _may_be_another_tills(self, old: Piece, new: Piece, sales: SalesFile) -> bool:
        """Only files of the last weeks are read for this, since nobody is told of an older day."""
        assert old.span and new.span
        day = new.span[1]
        if new.name and not new.days and old.span[1] == day and day >= self._now.date() - _RECENT:
            with suppress(InputError, FileNotFoundError):
                return looks_like_another_till(self._read_kept(old), sales, day)
        return False

    def _is_outdated(self, old: Piece, new: Piece, sales: SalesFile) -> bool:
        """Whether the new piece leaves nothing of the old. Else a link to the whole history would pile up copies."""
        assert old.span and new.span
        first, last = new.days or new.span
        if not (new.span[0] if new.may_lack_oldest else first) <= old.span[0] <= old.span[1] <= last:
            return False
        if new.days:
            return True
        try:
            earlier = self._read_kept(old)
        except (InputError, FileNotFoundError):
            return False
        # By the hour too: two exports may each have a part of one day.
        pairs = (earlier.daily, sales.daily, SALES_KEY), (earlier.hourly, sales.hourly, (*SALES_KEY, "hour"))
        return all(
            before.select(key).cast(pl.String).join(after.select(key).cast(pl.String), key, how="anti").is_empty()
            for before, after, key in pairs
        )

    def _keep_table(self, piece: Piece, content: bytes) -> None:
        table = _TABLES[self._source.table]
        rows, _ = read_table(content, InputFile(table.name + piece.suffix, table, self._settings))
        if rows.is_empty() and table is not OPEN_ORDERS:  # There, none is an answer.
            self._empty += 1
            return
        self._filled += 1
        self._keep(piece, content)
        self.log.pieces = self.log.pieces[-1:]

    def _read(self, piece: Piece, content: bytes) -> SalesFile:
        return read_received(content, name_in_tables(self._source.name, piece.name), piece.days, self._settings)

    def _read_kept(self, piece: Piece) -> SalesFile:
        return self._read(piece, (self._folder.path / piece.file).read_bytes())

    def _keep(self, piece: Piece, content: bytes) -> None:
        self._folder.write(piece.file, content)
        self.log.pieces = [*self.log.pieces, piece]


def _as_bytes(content: bytes | pl.DataFrame | None) -> bytes:
    if not isinstance(content, pl.DataFrame):
        return content or b""
    if not content.width:
        return b""
    content.write_parquet(packed := io.BytesIO())
    return packed.getvalue()


def _suffix(name: str, content: bytes) -> str:
    """For a person who opens the file. The reader goes by the content."""
    if (suffix := PurePosixPath(name).suffix.lower()) in SUFFIXES:
        return suffix
    if is_zip(content):
        return ".xlsx" if b"[Content_Types].xml" in content else ".zip"
    return ".parquet" if content.startswith(b"PAR1") else ".gz" if content.startswith(GZIP_MARK) else ".csv"
