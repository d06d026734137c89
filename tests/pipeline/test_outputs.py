import tempfile
from pathlib import Path

import pytest

from nvpipe.pipeline import outputs


def deliver(out, text, names=("orders.csv", "orders.xlsx")):
    scratch = Path(tempfile.mkdtemp(dir=out.parent))
    for name in names:
        (scratch / name).parent.mkdir(exist_ok=True)
        (scratch / name).write_text(text)
    return outputs.deliver(scratch, out)


def contents(out):
    files = (file for file in out.rglob("*") if file.is_file())
    return {file.relative_to(out).as_posix(): file.read_text() for file in files}


@pytest.fixture
def open_in_excel(monkeypatch):
    """Names of files that behave as on Windows, where an open file can be neither replaced nor deleted."""
    names = set()

    def guarded(action):
        def act(*paths):
            if paths[-1].name in names:
                raise PermissionError(13, "The process cannot access the file")
            return action(*paths)

        return act

    monkeypatch.setattr(Path, "replace", guarded(Path.replace))
    monkeypatch.setattr(Path, "unlink", guarded(Path.unlink))
    monkeypatch.setattr("nvpipe.system.whole_files.PATIENCE_SECONDS", 0)
    return names


def test_an_open_workbook_gets_its_successor_beside_it_until_it_is_closed(tmp_path, open_in_excel):
    (tmp_path / "orders.newer.xlsx").write_text("mine")
    deliver(tmp_path, "monday")
    open_in_excel.add("orders.xlsx")
    delivery = deliver(tmp_path, "tuesday")
    assert [file.name for file in delivery.files] == ["orders.csv", "orders.new.xlsx"]
    assert "orders.new.xlsx" in delivery.warnings[0]
    assert [file.read_text() for file in delivery.files] == ["tuesday"] * 2

    open_in_excel.add("orders.new.xlsx")
    assert deliver(tmp_path, "wednesday").files[1].read_text() == "wednesday"

    open_in_excel.clear()
    assert deliver(tmp_path, "thursday").warnings == ()
    assert contents(tmp_path) == {"orders.csv": "thursday", "orders.xlsx": "thursday", "orders.newer.xlsx": "mine"}


def test_the_pages_folder_is_replaced_whole_and_goes_when_no_longer_needed(tmp_path):
    deliver(tmp_path, "monday", ["dashboard.html", "dashboard_files/1.js", "dashboard_files/2.js"])
    deliver(tmp_path, "tuesday", ["dashboard.html", "dashboard_files/1.js"])
    assert contents(tmp_path) == {"dashboard.html": "tuesday", "dashboard_files/1.js": "tuesday"}
    deliver(tmp_path, "wednesday", ["dashboard.html"])
    assert contents(tmp_path) == {"dashboard.html": "wednesday"}
