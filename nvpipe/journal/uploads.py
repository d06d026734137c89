"""Uploads in the journal. Each is a save that says which content each file had before it, and has after it."""

from dataclasses import dataclass
from sqlite3 import Connection

from nvpipe.journal.edits import Save, saves_of

UPLOADS = "uploads"
# An upload's edits, by their column:
CONTENT = "content"  # of the file that the row names, as its SHA-256. None is no file.
SETTING = "setting"  # of the key whose path is the row, as JSON
ROWS = "rows"  # the key of a save that took the file's rows into the table that the row names
STARTER = "starter"  # the SHA-256 of an items.csv that the app wrote from the sales
LISTED = ":listed"  # after an upload's key, that of the save which listed its new items


@dataclass(frozen=True)
class Contents:
    """The SHA-256 of each file that the app has ever put in place, and of those that it has since taken away."""

    uploaded: frozenset[str] = frozenset()
    withdrawn: frozenset[str] = frozenset()

    def after(self, old: str | None, new: str | None) -> "Contents":
        gone, come = {old} if old else set(), {new} if new else set()
        return Contents(self.uploaded | come, (self.withdrawn | gone) - come)


def read_contents(journal: Connection) -> Contents:
    query = "SELECT old_value, new_value FROM saves JOIN edits ON id = save WHERE input_table = ? AND column_name = ?"
    contents = Contents()
    for old, new in journal.execute(f"{query} ORDER BY id, line", [UPLOADS, CONTENT]):
        contents = contents.after(old, new)
    return contents


def upload_chains(journal: Connection) -> list[list[Save]]:
    """Each upload, followed by the save that took it back, the one that undid that, and so on. Oldest first.

    So an upload stands if its chain has an odd length.
    """
    chains: dict[int | None, list[Save]] = {}
    for save in saves_of(journal, UPLOADS):
        chains[save.id] = [*chains.pop(save.undoes, []), save]
    return sorted(chains.values(), key=lambda chain: chain[0].id)
