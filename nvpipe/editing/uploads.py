"""Files from the browser. They wait in a hidden folder until the planner has seen what they would do."""

import hashlib
import re
import shutil
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path, PurePath
from typing import Any, BinaryIO
from uuid import uuid4

import polars as pl

from nvpipe.editing.column_picker import ColumnPicker, column_picker
from nvpipe.editing.file_swaps import Swap, one_swap_at_a_time, swapped
from nvpipe.editing.sales_uploads import SalesPlan, UploadedExport, Values, pattern_for, plan_sales
from nvpipe.editing.settings import read_document, settings_with, write_settings
from nvpipe.editing.starter_files import are_items_ours, has_no_sales, rewrite_items
from nvpipe.editing.table_doubts import doubts_about, known_items
from nvpipe.editing.table_files import TablePlan, plan_table, table_in
from nvpipe.editing.tables import Change, Editor
from nvpipe.editing.taking_back import setting_edits
from nvpipe.editing.upload_questions import Decision, UploadQuestion
from nvpipe.errors import InputError, Problem, refusal
from nvpipe.facts import Fact
from nvpipe.journal.database import open_journal
from nvpipe.journal.edits import Edit, append_save, find_save, saves_of
from nvpipe.journal.uploads import LISTED, ROWS, UPLOADS
from nvpipe.reading.formats.cells import distinct
from nvpipe.reading.input_file import InputFile
from nvpipe.reading.meaning.daily import SalesFile
from nvpipe.reading.sales import read_sales_file
from nvpipe.reading.starter import describe, settings_shown, settings_text, with_exports
from nvpipe.reading.starter_items import items_sold
from nvpipe.system.file_names import is_plain_name
from nvpipe.system.whole_files import patiently
from nvpipe.warehouse.intake.folder import sales_paths
from nvpipe.warehouse.storage.paths import WarehousePaths, stamp_of
from nvpipe.workspace.files import SUFFIXES, is_table, table_file
from nvpipe.workspace.input_tables import ITEMS, SALES, InputTable
from nvpipe.workspace.received import report_of
from nvpipe.workspace.settings import SETTINGS_FILE, FileSettings

FOLDER = ".uploads"
ANSWERABLE = (*FileSettings.model_fields, "overlap", "one_unit_per_row")
KEPT_SECONDS = 24 * 3600
LONGEST_NAME_BYTES = 200

Answers = Sequence[Mapping[str, Any]]  # the `settings` of the reader's answers that were chosen
Decisions = Mapping[str, Decision]  # by the uploaded file's name


@dataclass(frozen=True)
class Understood:
    """`sentences` say how the file was read, and `effects` what using it does."""

    name: str
    sentences: Sequence[str] = ()
    problems: Sequence[Problem] = ()
    effects: Sequence[Fact] = ()
    question: UploadQuestion | None = None
    warnings: Sequence[Fact] = ()
    columns: ColumnPicker | None = None


@dataclass
class Preview:
    """`seen` stands for all that the upload would replace, as it was when the preview was made."""

    seen: str
    files: list[Understood] = field(default_factory=list)
    exports: list[UploadedExport] = field(default_factory=list)
    sales: SalesPlan = field(default_factory=SalesPlan)
    tables: dict[Path, TablePlan] = field(default_factory=dict)


@dataclass(frozen=True)
class Accepted:
    save: int | None
    sentences: list[str]


class Upload:
    """Files that were dropped together."""

    def __init__(self, workspace: Path, batch: str, editor: Editor | None = None) -> None:
        if not re.fullmatch("[0-9a-f]{32}", batch):
            raise refusal("no_such_upload")
        self._workspace, self._folder = workspace, workspace / FOLDER / batch
        self._editor = editor or Editor(workspace)

    @contextmanager
    def receiving(self, name: str) -> Iterator[BinaryIO]:
        if not name.isprintable() or not is_plain_name(name) or len(name.encode()) > LONGEST_NAME_BYTES:
            raise refusal("bad_file_name", name=name[:80])
        if not is_table(PurePath(name)):
            raise refusal("not_a_table_name", name, suffixes=SUFFIXES)
        self._folder.mkdir(parents=True, exist_ok=True)
        for abandoned in self._folder.parent.iterdir():
            if abandoned.stat().st_mtime < time.time() - KEPT_SECONDS:
                shutil.rmtree(abandoned, ignore_errors=True)
        unfinished = self._folder / f".{name}"
        try:
            with unfinished.open("wb") as file:
                yield file
            patiently(unfinished.replace, self._folder / name)
        finally:
            unfinished.unlink(missing_ok=True)

    def read(self, answers: Answers) -> list[Understood]:
        return self.preview(answers, {}).files

    def preview_with_columns(self, answers: Answers, decisions: Decisions) -> Preview:
        """Exports that are named alike but for their dates share their answers, so only the first has a picker."""
        preview, names = self.preview(answers, decisions), self._new_names()
        settings = settings_with(self._workspace, self._settings_for(answers, [], list(names.values())))
        sales, seen = {export.path: export.sales for export in preview.exports}, set()
        for at, file in enumerate(preview.files):
            path = self._folder / file.name
            if path not in names or (report := (report_of(file.name), bool(file.problems))) in seen:
                continue
            seen.add(report)
            read = sales.get(path) or InputError(*file.problems)
            picker = column_picker(path, InputFile(names[path], SALES, settings), read)
            preview.files[at] = replace(file, columns=picker)
        return preview

    def preview(self, answers: Answers, decisions: Decisions) -> Preview:
        preview, names = Preview(self._seen()), self._new_names()
        preview.sales.values = self._settings_for(answers, [], list(names.values()))
        settings = settings_with(self._workspace, preview.sales.values)
        for path in self._files():
            file, decision = Understood(path.name), decisions.get(path.name)
            try:
                if table := self._tables.get(path):
                    if len(rivals := [other.name for other, its in self._tables.items() if its is table]) > 1:
                        raise refusal("upload.table_twice", path.name, files=rivals)
                    plan = preview.tables[path] = plan_table(self._editor, path, table, settings, decision)
                    file = replace(file, sentences=plan.sentences, effects=plan.effects, question=plan.question)
                elif path in names:
                    sales = read_sales_file(path, settings, names[path])
                    preview.exports.append(UploadedExport(path, names[path], sales, decision))
                    file = replace(file, sentences=describe(sales))
                else:
                    file = replace(file, sentences=[str(Fact("upload.known_file"))])
            except InputError as error:
                file = replace(file, problems=error.problems)
                if path in names and "date" in error.problems[0].fact.fields.get("to_add", ()):
                    file = replace(file, sentences=[str(Fact("upload.maybe_a_table"))])
            preview.files.append(file)
        self._add_doubts(preview)
        if preview.exports and not any(file.problems for file in preview.files):
            answered = partial(self._settings_for, answers, [export.sales for export in preview.exports])
            if self._is_first and len(names) == 1:  # There is nothing to hold it against.
                [(path, name)] = names.items()
                preview.sales = SalesPlan([Swap(name, path)], answered([name]))
            else:
                preview.sales = plan_sales(self._workspace, preview.exports, answered)
            notes, questions = preview.sales.notes, preview.sales.questions
            preview.files = [
                replace(file, effects=notes[file.name], question=questions.get(file.name))
                if file.name in notes
                else file
                for file in preview.files
            ]
        return preview

    def _add_doubts(self, preview: Preview) -> None:
        if not preview.tables:
            return
        sold = (sku for export in preview.exports for sku in distinct(export.sales.daily["sku"]))
        known = known_items(self._editor, {self._tables[path]: one.after for path, one in preview.tables.items()}, sold)
        for at, file in enumerate(preview.files):
            if plan := preview.tables.get(path := self._folder / file.name):
                doubts = doubts_about(self._tables[path], plan.after, known)
                preview.files[at] = replace(file, warnings=list(doubts))

    def accept(
        self,
        answers: Answers,
        who: str,
        decisions: Decisions | None = None,
        seen: str | None = None,
        key: str | None = None,
    ) -> Accepted:
        """The answers go into the settings, for the nights to come. With `seen`, no question may be left open."""
        with one_swap_at_a_time:
            with open_journal(self._workspace) as journal:
                if earlier := find_save(journal, key=key):
                    return Accepted(earlier.id, [str(Fact("upload.used_already"))])
            preview = self.preview(answers, decisions or {})
            if problems := [*(problem for file in preview.files for problem in file.problems), *preview.sales.problems]:
                raise InputError(*problems)
            if seen is not None and (seen != preview.seen or any(file.question for file in preview.files)):
                raise refusal("upload.outdated")
            accepted = self._carry_out(preview, who, key or uuid4().hex)
            self.discard()
        return accepted

    def discard(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)

    def _carry_out(self, preview: Preview, who: str, key: str) -> Accepted:
        workspace, sales = self._workspace, preview.sales
        swaps = [*(swap for plan in preview.tables.values() for swap in plan.swaps), *sales.swaps]
        merged = {path: plan.rows for path, plan in preview.tables.items() if plan.rows}
        is_new_shop = bool(sales.swaps) and (self._is_first or not WarehousePaths(workspace).newest.exists())
        used = [swap.source.name for swap in swaps if swap.source] + [path.name for path in merged]
        done = [str(Fact("upload.used", files=used) if used else Fact("upload.changes_nothing"))]
        with ExitStack() as held:
            tables = {path: held.enter_context(self._editor.open(self._tables[path].name)) for path in merged}
            with open_journal(workspace, writing=True) as journal:
                edits = held.enter_context(swapped(workspace, swaps))
                for path, table in tables.items():
                    table.catch_up(journal)
                    name, rows = table.editable.name, self._editor.edits_for(table, merged[path])[1]
                    if append_save(journal, name, rows, who, key=f"{key}:{name}"):
                        edits.append(Edit((name, path.name), ROWS, None, f"{key}:{name}"))
                if sales.swaps and not (workspace / SETTINGS_FILE).exists():
                    (workspace / SETTINGS_FILE).write_bytes(settings_text([]).encode())
                edits += setting_edits(workspace, sales.values)
                write_settings(workspace, journal, sales.values, who)
                if are_ours := is_new_shop and are_items_ours(workspace, journal):
                    starter, said = rewrite_items(workspace, {one.name: one.sales for one in preview.exports})
                    edits, done = edits + starter, done + said
                number = append_save(journal, UPLOADS, edits, who, key=key)
        if is_new_shop and not are_ours and not WarehousePaths(workspace).newest.exists():
            self._list_new_items([export.sales for export in preview.exports], who, key + LISTED)
        return Accepted(number, done)

    def _files(self) -> list[Path]:
        if not (files := sorted(self._folder.glob("[!.]*"))):
            raise refusal("upload_gone")
        return files

    @cached_property
    def _tables(self) -> dict[Path, InputTable]:
        return {path: table for path in self._files() if (table := table_in(self._workspace, path))}

    def _seen(self) -> str:
        names = [table.name for table in self._tables.values()]
        paths = [*self._files(), *filter(None, (table_file(self._workspace, name) for name in names))]
        paths += sales_paths(self._workspace).values() if len(names) < len(self._files()) else ()
        with open_journal(self._workspace) as journal:
            saves = [[save.key for save in saves_of(journal, name) if save.source == "app"][-1:] for name in names]
        return hashlib.sha256(ascii([saves, [(path.name, stamp_of(path)) for path in paths]]).encode()).hexdigest()

    def _list_new_items(self, sales: list[SalesFile], who: str, key: str) -> None:
        """Before the first run the grid knows of no sales, so it could not offer these items."""
        sold = items_sold(sales)
        rows = sold.select("sku", "name", "category", "price", "cost", ignore=pl.when("ignore").then(pl.lit("yes")))
        with self._editor.open(ITEMS.name) as items:
            new = [row for row in rows.to_dicts() if items.cells(items.as_in_file((row["sku"], None))) is None]
            self._editor.save(ITEMS.name, [Change({"sku": row.pop("sku")}, row) for row in new], who, key)

    @property
    def _is_first(self) -> bool:
        return has_no_sales(self._workspace)

    def _new_names(self) -> dict[Path, str]:
        paths = with_exports(self._workspace, [path for path in self._files() if path not in self._tables])
        return {path: name for name, path in paths.items() if path.parent == self._folder}

    def _settings_for(self, answers: Answers, sales: list[SalesFile], names: list[str]) -> Values:
        """A first export speaks for all sales. A later one may be from another till, and speaks for its like."""
        others = sales_paths(self._workspace).keys() - set(names)
        patterns = [pattern_for(name, others) for name in names] or [table.name for table in self._tables.values()]
        own: list[tuple[str, ...]] = [("files", pattern) for pattern in patterns]
        is_for_all = bool(names) and self._is_first
        values: Values = {}
        if is_for_all:  # One night's file may be too short to show what these do.
            written = read_document(self._workspace).unwrap()
            for path, shown in settings_shown(sales).items():
                if path[:2][-1] not in (written.get("sales", {}) if len(path) > 1 else written):
                    values[path] = shown
        for key, value in (pair for answer in answers for pair in answer.items()):
            if key not in ANSWERABLE or not isinstance(value, dict if key == "columns" else str | bool):
                raise refusal("no_such_answer", key=key)
            for section in own if key in FileSettings.model_fields and not is_for_all else [("sales",)]:
                if isinstance(value, dict):
                    values |= {(*section, key, column): str(header) for column, header in value.items()}
                else:
                    values[*section, key] = value
        return values
