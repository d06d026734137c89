"""The format of a backup: a zip of a workspace's files, with a manifest that has each one's checksum."""

import errno
import hashlib
import json
import lzma
import os
import time
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import IO, Annotated
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from pydantic import Field, TypeAdapter

import nvpipe
from nvpipe.errors import InputError, refusal
from nvpipe.facts import Fact
from nvpipe.journal.sqlite_files import ACCOUNTS
from nvpipe.system.file_names import unfit_for_windows
from nvpipe.system.permissions import OWNER_ONLY, create_file

FORMAT = 1
MANIFEST = "nvpipe-backup.json"
_CHUNK_BYTES = 1024**2
_FLAWS = (BadZipFile, zlib.error, lzma.LZMAError, EOFError, KeyError, TypeError, ValueError, RuntimeError)


@dataclass(frozen=True)
class Member:
    sha256: str
    size: int
    modified: Annotated[float, Field(ge=-(2**32), le=2**33)]  # seconds since 1970
    mode: int


@dataclass(frozen=True)
class Manifest:
    format: int
    release: str
    made_at: datetime
    newest_records: list[str]  # their keys in the journal
    files: dict[str, Member]  # by their path in the workspace


def write_archive(path: Path, files: Mapping[str, Path], newest_records: list[str]) -> Manifest:
    """Only its owner may read it, since it holds the passwords' hashes. It is read back before this returns."""
    create_file(path, OWNER_ONLY)
    members = {}
    # The quickest level: the warehouse is packed already, and sales pack well at any.
    with ZipFile(path, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        for name, file in files.items():
            with file.open("rb") as source, archive.open(_member_name(name), "w", force_zip64=True) as target:
                before, sha256, after = os.fstat(source.fileno()), _pour(source, target), os.fstat(source.fileno())
            if (before.st_size, before.st_mtime_ns) != (after.st_size, after.st_mtime_ns):
                raise BlockingIOError(Fact("backup_file_busy", file=name))
            members[name] = Member(
                sha256, after.st_size, min(after.st_mtime, time.time()), _mode_to_keep(name, after.st_mode)
            )
        manifest = Manifest(FORMAT, nvpipe.__version__, datetime.now(UTC), newest_records, members)
        archive.writestr(MANIFEST, json.dumps(asdict(manifest), default=datetime.isoformat, indent=1))
    with _reading(path) as archive, Path(os.devnull).open("wb") as nowhere:
        for name, member in members.items():
            _extract(archive, name, member, nowhere)
    return manifest


def read_manifest(path: Path) -> Manifest:
    with _reading(path) as archive:
        if MANIFEST not in archive.namelist():
            raise refusal("backup_foreign", str(path))
        written = json.loads(archive.read(MANIFEST))
        if written["format"] > FORMAT:
            raise refusal("backup_too_new", str(path), release=written.get("release", "?"))
        manifest = TypeAdapter(Manifest).validate_python(written)
        for name in *manifest.files, *archive.namelist():
            if not _stays_inside(name):
                raise refusal("backup_leaves_folder", str(path), name=name)
        if sorted(archive.namelist()) != sorted([MANIFEST, *map(_member_name, manifest.files)]):
            raise BadZipFile
    return manifest


def unpack(path: Path, members: Mapping[str, Member], folder: Path) -> None:
    if os.name == "nt" and (unfit := unfit_for_windows(members)):
        raise refusal("backup_not_for_windows", str(path), files=unfit)
    with _reading(path) as archive:
        for name, member in members.items():
            (file := folder / name).parent.mkdir(parents=True, exist_ok=True)
            create_file(file, member.mode & 0o666 | OWNER_ONLY)
            with file.open("wb") as target:
                _extract(archive, name, member, target)
                target.flush()
                os.fsync(target.fileno())
            os.utime(file, (member.modified, member.modified))


@contextmanager
def _reading(path: Path) -> Iterator[ZipFile]:
    if not path.is_file():
        raise refusal("backup_missing", str(path))
    try:
        with ZipFile(path) as archive:
            yield archive
    except InputError:
        raise
    except (*_FLAWS, OSError) as error:
        # A wrong offset in a zip shows as EINVAL, and a wrong method of packing as an OSError with no number.
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
            raise
        raise refusal("backup_damaged", str(path)) from None


def _extract(archive: ZipFile, name: str, member: Member, target: IO[bytes]) -> None:
    entry = archive.getinfo(_member_name(name))
    with archive.open(entry) as source:
        if entry.file_size != member.size or _pour(source, target) != member.sha256:
            raise BadZipFile


def _pour(source: IO[bytes], target: IO[bytes]) -> str:
    """Copies, and returns the SHA-256 of what it copied."""
    digest = hashlib.sha256()
    while chunk := source.read(_CHUNK_BYTES):
        digest.update(chunk)
        target.write(chunk)
    return digest.hexdigest()


def _mode_to_keep(name: str, mode: int) -> int:
    """Windows says 0o666 of every file, with which another system would let anyone change it."""
    if os.name == "nt":
        return ACCOUNTS.mode if name == ACCOUNTS.name else 0o644
    return mode & 0o666


def _member_name(name: str) -> str:
    """A zip's names are Unicode, and a file's need not be."""
    return name.encode(errors="backslashreplace").decode()


def _stays_inside(name: str) -> bool:
    return all(
        path.parts and not path.anchor and ".." not in path.parts
        for path in (PurePosixPath(name), PureWindowsPath(name))
    )
