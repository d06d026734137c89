"""Moves a run's finished files into out/, each one whole."""

import shutil
from dataclasses import dataclass
from pathlib import Path

from nvpipe.facts import Fact
from nvpipe.stored_facts import stored
from nvpipe.system.whole_files import flush, patiently

BESIDE = ".new"
# Not every run writes these, and an earlier run's must not pass for today's.
OCCASIONAL = (
    "dashboard_files",
    "purchase_orders",
    "purchase_orders.html",
    "production.html",
    "count_sheet.html",
    "picking_list.html",
    "delivery_notes.html",
)


@dataclass(frozen=True)
class Delivery:
    files: tuple[Path, ...]
    warnings: tuple[str, ...]


def flush_to_disk(scratch: Path) -> None:
    for file in scratch.iterdir():
        if file.is_file():
            flush(file)


def deliver(scratch: Path, out: Path) -> Delivery:
    """A file that can't be replaced gets its new version beside it, as `orders.new.xlsx`, and a warning."""
    files, warnings = [], []
    for name in OCCASIONAL:
        if not (scratch / name).exists() and (out / name).exists():
            try:
                shutil.rmtree(out / name) if (out / name).is_dir() else (out / name).unlink()
            except OSError:
                warnings.append(stored(Fact("output_not_removed", file=name)))
    # Folders first, so that no page is in place before the files that it loads.
    for source in sorted(scratch.iterdir(), key=lambda entry: (entry.is_file(), entry.name)):
        is_file, target = source.is_file(), out / source.name
        if _replace(source, target):
            _remove_spares(target)
        else:
            spare = _move_beside(source, target)
            warnings.append(stored(Fact("output_not_replaced", file=target.name, spare=spare.name)))
            target = spare
        if is_file:
            files.append(target)
    return Delivery(tuple(files), tuple(warnings))


def newest_version(target: Path) -> Path:
    """The file itself, or the one that was put beside it."""
    return max([target, *_spares(target)], key=lambda file: file.stat().st_mtime_ns if file.exists() else 0)


def _replace(source: Path, target: Path) -> bool:
    try:
        if source.is_dir() and target.exists():
            patiently(target.rename, source.with_name(source.name + ".old"))  # It goes when the scratch folder does.
        patiently(source.replace, target)
    except PermissionError:
        return False
    return True


def _move_beside(source: Path, target: Path) -> Path:
    _remove_spares(target)
    spare, number = target.with_stem(target.stem + BESIDE), 1
    while spare.exists():
        number += 1
        spare = target.with_stem(f"{target.stem}{BESIDE}{number}")
    return patiently(source.replace, spare)


def _remove_spares(target: Path) -> None:
    """An earlier run's `.new` file would now pass for the newer one."""
    for spare in _spares(target):
        try:
            shutil.rmtree(spare) if spare.is_dir() else spare.unlink()
        except PermissionError:
            continue  # Open as well; a later run removes it.


def _spares(target: Path) -> list[Path]:
    """Not the user's own files, such as orders.newer.xlsx."""
    found = target.parent.glob(f"{target.stem}{BESIDE}*{target.suffix}")
    return [spare for spare in found if not spare.stem.removeprefix(target.stem + BESIDE).strip("0123456789")]
