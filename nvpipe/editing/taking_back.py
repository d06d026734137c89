"""Takes an upload back: its files, its settings, and what runs and edits have made of it since."""

import json
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from fnmatch import fnmatchcase
from pathlib import Path
from sqlite3 import Connection
from typing import Any
from uuid import uuid4

from nvpipe.editing.file_swaps import Swap, kept_copy, one_swap_at_a_time, sha256_of, swapped
from nvpipe.editing.row_changes import PlainChange
from nvpipe.editing.settings import read_document, write_settings
from nvpipe.editing.starter_files import are_items_ours, rewrite_items
from nvpipe.editing.tables import Editor, StaleEditError
from nvpipe.errors import InputError, refusal
from nvpipe.facts import Fact
from nvpipe.journal.database import open_journal
from nvpipe.journal.edits import Edit, Save, append_save, edits_of, find_save, saves_of
from nvpipe.journal.records import TABLE_OF, take_back_copied
from nvpipe.journal.uploads import CONTENT, LISTED, ROWS, SETTING, UPLOADS, upload_chains
from nvpipe.warehouse.intake.folder import sales_paths
from nvpipe.warehouse.storage.paths import WarehousePaths, stamp_of
from nvpipe.workspace.editable import EDITABLE, Key
from nvpipe.workspace.files import SALES_FOLDER, table_file


def setting_edits(workspace: Path, values: dict[tuple[str, ...], object]) -> list[Edit]:
    """What giving the settings these values would change."""
    now = _settings_now(workspace, values)
    return [Edit(path, SETTING, now[path], _json(value)) for path, value in values.items() if now[path] != _json(value)]


def _json(value: object) -> str | None:
    return None if value is None else json.dumps(value, ensure_ascii=False)


def _settings_now(workspace: Path, paths: Any) -> dict[Any, str | None]:
    document, now = read_document(workspace).unwrap(), {}
    for path in paths:
        value: Any = document
        for part in path:
            value = value.get(part) if isinstance(value, dict) else None
        now[path] = _json(value)
    return now


def remove_sales_file(workspace: Path, name: str, seen: str, who: str, key: str | None) -> int | None:
    """For a file that came some other way than by an upload. `seen` is its stamp."""
    with one_swap_at_a_time, ExitStack() as files, open_journal(workspace, writing=True) as journal:
        if earlier := find_save(journal, key=key):
            return earlier.id
        if (path := sales_paths(workspace).get(name)) is None or stamp_of(path) != seen:
            raise refusal("upload.file_changed", file=name)
        return append_save(journal, UPLOADS, files.enter_context(swapped(workspace, [Swap(name, None)])), who, key=key)


def take_back(editor: Editor, number: int, who: str, key: str | None = None) -> tuple[int | None, Fact]:
    """Undoes a save of the uploads, by a save that can be undone in turn. Returns that, and what to say."""
    workspace, key = editor.workspace, key or uuid4().hex
    with one_swap_at_a_time:
        with open_journal(workspace) as journal:
            chains, edits, repeated = upload_chains(journal), edits_of(journal, number), find_save(journal, key=key)
            chain = next((chain for chain in chains if any(save.id == number for save in chain)), None)
            if chain is None or not can_take_back(edits):
                raise refusal("cannot_undo")
            if repeated:
                return repeated.id, Fact("upload.undone", files=file_names(edits), is_back=len(chain) % 2, lapsed=0)
            if chain[-1].id != number:
                raise refusal("upload.undone_already", by=chain[-1].recorded_by)
            swaps = list(_swaps_back(workspace, journal, chain[-1], edits))
            merged = [(edit.row, find_save(journal, key=edit.new)) for edit in edits if edit.column == ROWS]
        tables = {swap.name.lower().partition(".")[0] for swap in swaps} & EDITABLE.keys()
        typed = _typed_since(editor, tables, number)
        opposites = [(row, save, editor.opposite_of(save.id)[1]) for row, save in merged if save]
        saved = _undo(editor, chain, edits, swaps, opposites, tables, who, key)
        if len(chain) == 1 and all(len(later) % 2 == 0 for later in chains[chains.index(chain) + 1 :]):
            _unlist_items(editor, chain[0], who)
        lapsed = len(typed - _typed_since(editor, tables, number))
    return saved, Fact("upload.undone", files=file_names(edits), is_back=len(chain) % 2 == 0, lapsed=lapsed)


def _unlist_items(editor: Editor, upload: Save, who: str) -> None:
    """The rows that the upload added to the shop's own items. One that has been typed in since stays."""
    with open_journal(editor.workspace) as journal:
        listed = find_save(journal, key=upload.key + LISTED)
    if listed:
        changes = editor.opposite_of(listed.id)[1]
        try:
            editor.apply(listed.table, changes, who, undoes=listed.id)
        except StaleEditError as error:
            typed = {tuple(clash.row.values()) for clash in error.clashes}
            editor.apply(listed.table, [one for one in changes if one.key not in typed], who, undoes=listed.id)


def can_take_back(edits: list[Edit]) -> bool:
    """Earlier releases noted only a file's name."""
    return any(edit.column in (CONTENT, ROWS) for edit in edits)


def file_names(edits: list[Edit]) -> list[str]:
    about_files = [edit for edit in edits if edit.column in (CONTENT, ROWS)]
    return list(dict.fromkeys(str(edit.row[-1]).removeprefix(f"{SALES_FOLDER}/") for edit in about_files))


def _undo(
    editor: Editor,
    chain: list[Save],
    edits: list[Edit],
    swaps: list[Swap],
    opposites: list[tuple[Key, Save, list[PlainChange]]],
    tables: set[str],
    who: str,
    key: str,
) -> int | None:
    workspace, save, is_taken_back = editor.workspace, chain[-1], len(chain) % 2 == 1
    with ExitStack() as held:
        opened = {merged.table: held.enter_context(editor.open(merged.table)) for _, merged, _ in opposites}
        with open_journal(workspace, writing=True) as journal:
            undone = []
            for row, merged, changes in opposites:
                opened[merged.table].catch_up(journal)
                rows, own_key = editor.edits_for(opened[merged.table], changes)[1], f"{key}:{merged.table}"
                append_save(journal, merged.table, rows, who, key=own_key, undoes=merged.id)
                undone.append(Edit(row, ROWS, merged.key, own_key))
            contents = {edit.row: edit.new for edit in edits if edit.column == CONTENT}
            # A file that has been moved away since is withdrawn from the warehouse all the same.
            undone += [edit._replace(old=contents[edit.row]) for edit in held.enter_context(swapped(workspace, swaps))]
            for table in tables:
                _revive_edits(journal, table, save)
            for kind in (kind for kind, table in TABLE_OF.items() if table in tables and is_taken_back):
                take_back_copied(journal, kind, save.recorded_at, who)
            values = dict(_unneeded_settings(workspace, journal, save) if is_taken_back else _settings_before(edits))
            undone += setting_edits(workspace, values)
            write_settings(workspace, journal, values, who)
            is_new_shop = not WarehousePaths(workspace).newest.exists()
            if is_new_shop and are_items_ours(workspace, journal):
                undone += rewrite_items(workspace, {})[0]
            return append_save(journal, UPLOADS, undone, who, key=key, undoes=save.id)


def _swaps_back(workspace: Path, journal: Connection, save: Save, edits: list[Edit]) -> Iterator[Swap]:
    own = [edit for edit in reversed(edits) if edit.column == CONTENT]
    names = {str(edit.row[0]) for edit in own}
    for edit in own:
        name = str(edit.row[0])
        is_sales = name.startswith(f"{SALES_FOLDER}/")
        rival = None if is_sales else table_file(workspace, name.lower().partition(".")[0])
        now = sha256_of(workspace / name)
        later = [
            one
            for chain in upload_chains(journal)
            if len(chain) % 2 and (one := chain[-1]).id > save.id
            if any(other.column == CONTENT and other.row == edit.row for other in edits_of(journal, one.id))
        ]
        was_moved_away = is_sales and now is None and not later
        if (now != edit.new and not was_moved_away) or (rival and rival.name not in names):
            if later:
                raise refusal("upload.replaced_since", file=name, by=later[-1].recorded_by)
            raise refusal("upload.file_changed", file=rival.name if rival else name)
        source = kept_copy(workspace, name, edit.old) if edit.old else None
        if sha256_of(source) != edit.old:
            raise refusal("upload.copy_lost", file=name)
        yield Swap(name, source)


def _revive_edits(journal: Connection, table: str, upload: Save) -> None:
    """The cells that were typed before the upload, and that its file overtook, hold again."""
    since = saves_of(journal, table, after=upload.id)
    undone = {save.undoes for save in since}
    for save in (save for save in since if save.source == "file" and not save.undoes and save.id not in undone):
        edits = [edit._replace(old=edit.new, new=edit.old) for edit in edits_of(journal, save.id)]
        append_save(journal, table, edits, save.recorded_by, "file", undoes=save.id)


def _typed_since(editor: Editor, tables: set[str], number: int) -> set[object]:
    """The cells that have been typed since that save, and that hold."""
    cells: set[object] = set()
    for name in tables:
        with suppress(InputError), editor.open(name) as table:
            for row, edited in table.latest.items():
                cells |= {(name, row, column) for column in table.holding(row) if edited[column][1].id > number}
    return cells


def _settings_before(edits: list[Edit]) -> Iterator[tuple[Any, object]]:
    return ((edit.row, edit.old and json.loads(edit.old)) for edit in edits if edit.column == SETTING)


def _unneeded_settings(workspace: Path, journal: Connection, leaving: Save) -> Iterator[tuple[Any, object]]:
    """What uploads that are taken back had set, unless it was changed since or a later file is read with it."""
    chains = upload_chains(journal)
    standing = [chain[0] for chain in chains if len(chain) % 2 and chain[-1] != leaving]
    for upload in (chain[0] for chain in reversed(chains) if chain[0] not in standing):
        if not (own := [edit for edit in edits_of(journal, upload.id) if edit.column == SETTING]):
            continue
        later = (edit for save in standing if save.id > upload.id for edit in edits_of(journal, save.id))
        files = [str(edit.row[0]).lower() for edit in later if edit.column == CONTENT and edit.new]
        now = _settings_now(workspace, [edit.row for edit in own])
        for edit in own:
            pattern = str(edit.row[1]) if edit.row[0] == "files" else f"{SALES_FOLDER}/*"
            is_needed = any(fnmatchcase(file, pattern) or file.startswith(f"{pattern}.") for file in files)
            if now[edit.row] == edit.new and not is_needed:
                yield from _settings_before([edit])
