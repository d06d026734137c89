"""Pipes and code pages."""

import locale
import subprocess
import sys

from tests.windows.conftest import QUICK_SETTINGS
from tests.windows.office import ordered


def test_what_is_piped_in_and_out_is_utf_8_whatever_the_code_page(bakery):
    assert locale.getencoding() != "utf-8"
    query = "SELECT sku, order_quantity FROM latest_orders WHERE sku = 'drożdżówka'"
    assert bakery.command("sql", "-", input=query).stdout.split()[-2:] == ["drożdżówka", "8"]


def test_a_reader_that_has_seen_enough_causes_no_error(bakery):
    arguments = bakery.arguments("sql", "--format", "csv", "FROM range(1000000)")
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as command:
        assert command.stdout.readline().strip() == b"range"
        command.stdout.close()
        assert command.stderr.read() == b""


def test_a_task_without_the_app_keeps_a_log_and_its_exit_status(bakery):
    """The line is that of docs/reference/windows.md."""
    bakery.settings('[forecast]\n"żyto" = 1')
    log = bakery.path.parent / "nvpipe.log"
    night = f'"{sys.executable}" -m nvpipe run --scheduled --no-prefect -C "{bakery.path}"'
    assert subprocess.call(f'cmd.exe /c "{night} >>"{log}" 2>&1"') == 2
    assert "żyto" in log.read_text(encoding="utf-8")


def test_partitions_are_worked_on_in_processes_of_their_own(bakery):
    bakery.settings(f"{QUICK_SETTINGS}[run]\npartition_size = 1\npartitions_at_once = 2")
    bakery.selling({"bun": 30, "drożdżówka": 9}).run()
    assert ordered(bakery) == {"bun": 30, "drożdżówka": 9}
