"""What of Windows can be had on any system. tests/windows has the rest."""

import ast
import os
import stat
from pathlib import Path

import pytest

from nvpipe.system import whole_files
from nvpipe.system.pipes import pipe_writer
from nvpipe.system.whole_files import replacing, write_whole
from nvpipe.workspace.received import SourceFolder

PACKAGE = Path(whole_files.__file__).parent.parent


def refuse_replacing(monkeypatch, times):
    refusals, replace = iter(range(times)), Path.replace

    def replace_unless_held(source, target):
        if next(refusals, None) is not None:
            raise PermissionError
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", replace_unless_held)


def test_a_file_that_is_held_for_a_moment_is_replaced_and_keeps_its_mode(tmp_path, monkeypatch):
    (file := tmp_path / "log.json").touch(0o640)
    (tmp_path / ".log.json.part").write_text("what a killed run left")
    refuse_replacing(monkeypatch, times=2)
    write_whole(file, b"new")
    assert (file.read_bytes(), stat.S_IMODE(file.stat().st_mode), [*tmp_path.iterdir()]) == (b"new", 0o640, [file])


def test_a_replaced_file_stays_with_the_group_that_shares_it(tmp_path):
    others = {4321} if os.geteuid() == 0 else set(os.getgroups()) - {os.getegid()}
    if not others:
        pytest.skip("this account is in one group only")
    (file := tmp_path / "items.csv").touch(0o640)
    os.chown(file, owner := os.geteuid() or 1234, group := others.pop())
    write_whole(file, b"new")
    assert (file.stat().st_uid, file.stat().st_gid) == (owner, group)


def test_a_file_that_stays_held_is_untouched_and_its_successor_was_private_throughout(tmp_path, monkeypatch):
    (file := tmp_path / "secrets.toml").write_text("old")
    monkeypatch.setattr(whole_files, "PATIENCE_SECONDS", 0)
    refuse_replacing(monkeypatch, times=1)
    with pytest.raises(PermissionError), replacing(file, 0o600) as unfinished:
        assert stat.S_IMODE(unfinished.stat().st_mode) == 0o600
        unfinished.write_text("new")
    assert (file.read_text(), [*tmp_path.iterdir()]) == ("old", [file])


@pytest.mark.skipif(not hasattr(os, "eventfd"), reason="needs Linux")
def test_windows_error_for_a_closed_pipe_becomes_a_broken_pipe():
    # Linux answers a write of under 8 bytes to this with EINVAL.
    with pytest.raises(BrokenPipeError), pipe_writer(os.eventfd(0)) as pipe:
        pipe.write(b"news")


def test_a_source_with_the_name_of_a_device_has_a_folder_of_its_own(tmp_path):
    device, other = (SourceFolder(tmp_path, name).path.name for name in ("aux", "_aux"))
    assert device.partition(".")[0] != "aux" and device != other


def test_no_text_is_read_or_written_in_the_systems_code_page():
    calls = [
        (f"{file.name}:{node.lineno}", node)
        for file in PACKAGE.rglob("*.py")
        if "_text(" in (source := file.read_text(encoding="utf-8"))
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Call) and getattr(node.func, "attr", "") in ("read_text", "write_text")
    ]
    assert calls
    assert [place for place, call in calls if "encoding" not in {word.arg for word in call.keywords}] == []
