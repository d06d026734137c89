"""Files from the browser. They wait in a hidden folder until the planner has seen what was understood."""

import glob
import re
import shutil
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path, PurePath, PurePosixPath
from threading import Lock
from typing import Any, BinaryIO

import polars as pl

from nvpipe.editing import table_files
from nvpipe.editing.settings import Values, change_settings, settings_with
from nvpipe.editing.tables import Change, Editor
from nvpipe.errors import InputError, Problem, refusal
from nvpipe.journal.database import open_journal
from nvpipe.journal.edits import ADDED, ROW, Edit, append_save
from nvpipe.reading.input_file import InputFile
from nvpipe.reading.inputs import read_table
from nvpipe.reading.sales import read_sales_file
from nvpipe.reading.settings_file import read_settings
from nvpipe.reading.starter import copy_exports, describe, start_workspace, with_exports
from nvpipe.reading.starter_items import items_sold
from nvpipe.warehouse.storage.paths import WarehousePaths
from nvpipe.workspace.files import SALES_FOLDER, SUFFIXES, is_table, sales_file_name, sales_files
from nvpipe.workspace.input_tables import InputTable
from nvpipe.workspace.settings import FileSettings

FOLDER = ".uploads"
ANSWERABLE = (*FileSettings.model_fields, "overlap", "one_unit_per_row")
KEPT_SECONDS = 24 * 3600
LONGEST_NAME_BYTES = 200
# What any of Windows, macOS and Linux takes for a path or a device, or refuses.
_NO_PLAIN_NAME = re.compile(r'[\\/:*?"<>|]|^(con|prn|aux|nul|com\d|lpt\d)\s*\.', re.IGNORECASE)
_one_at_a_time = Lock()

Answers = Sequence[Mapping[str, Any]]  # the `settings` of the reader's answers that were chosen


@dataclass(frozen=True)
class Understood:
    name: str
    sentences: Sequence[str] = ()
    problems: Sequence[Problem] = ()


class Upload:
    """Files that were dropped together."""

    def __init__(self, workspace: Path, batch: str) -> None:
        if not re.fullmatch("[0-9a-f]{32}", batch):
            raise refusal("no_such_upload")
        self._workspace, self._folder = workspace, workspace / FOLDER / batch

    @contextmanager
    def receiving(self, name: str) -> Iterator[BinaryIO]:
        if not name.isprintable() or _NO_PLAIN_NAME.search(name) or len(name.encode()) > LONGEST_NAME_BYTES:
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
            unfinished.replace(self._folder / name)
        finally:
            unfinished.unlink(missing_ok=True)

    def read(self, answers: Answers) -> list[Understood]:
        settings = settings_with(self._workspace, self._settings_for(answers))
        names, understood = self._new_names(), []
        for path in self._files():
            try:
                if table := self._tables.get(path):
                    sentences = [
                        table_files.intent(self._workspace, table),
                        *read_table(path.read_bytes(), InputFile(path.name, table, settings))[1],
                    ]
                elif path in names:
                    sentences = describe(read_sales_file(path, settings, names[path]))
                else:
                    sentences = ["The workspace has this very file already."]
                understood.append(Understood(path.name, sentences))
            except InputError as error:
                understood.append(Understood(path.name, problems=error.problems))
        return understood

    def accept(self, answers: Answers, who: str) -> list[str]:
        """Returns what was done, in sentences. The answers go into the settings, for the nights to come."""
        with _one_at_a_time:
            if problems := [problem for file in self.read(answers) for problem in file.problems]:
                raise InputError(*problems)
            files, exports, values = self._files(), self._exports(), self._settings_for(answers)
            done = [table_files.put_in_place(self._workspace, path, table) for path, table in self._tables.items()]
            if exports and self._is_first():
                done += start_workspace(self._workspace, exports, settings_with(self._workspace, values)).done
                change_settings(self._workspace, values, who)
            else:
                change_settings(self._workspace, values, who)
                (self._workspace / SALES_FOLDER).mkdir(exist_ok=True)
                if exports and not WarehousePaths(self._workspace).newest.exists():
                    self._list_new_items(who)
                done += copy_exports(self._workspace, exports)
            with open_journal(self._workspace, writing=True) as journal:
                append_save(journal, "uploads", [Edit((file.name,), ROW, None, ADDED) for file in files], who)
            self.discard()
        return done

    def discard(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)

    def _files(self) -> list[Path]:
        if not (files := sorted(self._folder.glob("[!.]*"))):
            raise refusal("upload_gone")
        return files

    @cached_property
    def _tables(self) -> dict[Path, InputTable]:
        return {path: table for path in self._files() if (table := table_files.table_in(self._workspace, path))}

    def _exports(self) -> list[Path]:
        return [path for path in self._files() if path not in self._tables]

    def _list_new_items(self, who: str) -> None:
        """Before the first run there is no alert to ask for their costs, so they join the grid."""
        settings, editor = read_settings(self._workspace), Editor(self._workspace)
        sold = items_sold([read_sales_file(path, settings, name) for path, name in self._new_names().items()])
        rows = sold.select("sku", "name", "category", "price", "cost", ignore=pl.when("ignore").then(pl.lit("yes")))
        with editor.open("items") as items:
            new = [row for row in rows.to_dicts() if items.cells(items.as_in_file((row["sku"], None))) is None]
            editor.save("items", [Change({"sku": row.pop("sku")}, row) for row in new], who)

    def _is_first(self) -> bool:
        return not sales_files(self._workspace) and not WarehousePaths(self._workspace).newest.exists()

    def _new_names(self) -> dict[Path, str]:
        paths = with_exports(self._workspace, self._exports())
        return {path: name for name, path in paths.items() if path.parent == self._folder}

    def _settings_for(self, answers: Answers) -> Values:
        """A first export speaks for all sales. A later one may be from another till, and speaks for its like."""
        patterns = [*map(self._pattern, self._new_names().values())] or [table.name for table in self._tables.values()]
        own: list[tuple[str, ...]] = [("files", pattern) for pattern in patterns]
        is_for_all = self._is_first() and bool(self._exports())
        values: dict[tuple[str, ...], object] = {}
        for key, value in (pair for answer in answers for pair in answer.items()):
            if key not in ANSWERABLE or not isinstance(value, dict if key == "columns" else str | bool):
                raise refusal("no_such_answer", key=key)
            for section in own if key in FileSettings.model_fields and not is_for_all else [("sales",)]:
                if isinstance(value, dict):
                    values |= {(*section, key, column): str(header) for column, header in value.items()}
                else:
                    values[*section, key] = value
        return values

    def _pattern(self, name: str) -> str:
        """Takes in tomorrow's export too, whose name has other digits, but no file that is read well as it is."""
        path = PurePosixPath(glob.escape(name))
        pattern = str(path.with_stem(re.sub(r"[\d_.-]*\d|(?<!\d)$", "*", path.stem))).lower()
        others = (sales_file_name(file).lower() for file in sales_files(self._workspace))
        return str(path) if any(fnmatchcase(other, pattern) for other in others) else pattern
