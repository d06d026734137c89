"""Backups, and the files that only their owner may open."""

import shutil

import pytest
import win32security

from nvpipe.app.safety.accounts import Accounts, User
from nvpipe.backups.archive import read_manifest, write_archive
from nvpipe.backups.mending import restore_records
from nvpipe.backups.whole import restore
from nvpipe.editing.settings import change_settings
from nvpipe.errors import InputError
from nvpipe.journal.database import newest_keys, open_journal
from nvpipe.network.retries import RemoteError
from nvpipe.network.secret_store import read_secret, write_secrets
from tests.shops import Shop
from tests.windows.office import EXCEL, held, ordered, sql_client

EVERYONE, USERS, SIGNED_IN = "S-1-1-0", "S-1-5-32-545", "S-1-5-11"


def is_open_to_all(path):
    rules = win32security.GetFileSecurity(
        str(path), win32security.DACL_SECURITY_INFORMATION
    ).GetSecurityDescriptorDacl()
    named = {win32security.ConvertSidToStringSid(rules.GetAce(at)[2]) for at in range(rules.GetAceCount())}
    return bool(named & {EVERYONE, USERS, SIGNED_IN})


def records(workspace):
    with open_journal(workspace) as journal:
        return newest_keys(journal)


def test_a_backup_beside_open_files_comes_back_whole_and_keeps_the_passwords_private(bakery, tmp_path):
    Accounts(bakery.path).set_password(User("jürgen", "planner"), "rye and caraway")
    change_settings(bakery.path, {("backtest", "days"): 14}, "jürgen")
    bakery.run()
    backup, restored = tmp_path / "Sicherung März.zip", Shop(tmp_path / "Zurück")
    with sql_client(bakery, read_only=False), held(bakery.path / "items.csv", EXCEL):
        assert bakery.command("backup", backup, errors="replace").returncode == 0
    (restored.path / "sales").rmdir()
    assert restored.command("restore", backup, errors="replace").returncode == 0
    assert ordered(restored) == {"bun": 20, "drożdżówka": 8}
    assert records(restored.path) == records(bakery.path) != []
    assert [user.name for user in Accounts(restored.path).users()] == ["jürgen"]

    (bakery.path / "journal.sqlite").write_bytes(b"damaged" * 1000)
    (bakery.path / "accounts.sqlite").unlink()
    restore_records(bakery.path)
    assert records(bakery.path) == records(restored.path)

    assert is_open_to_all(bakery.path / "items.csv") and is_open_to_all(restored.path / "items.csv")
    private = [backup, *tmp_path.rglob("accounts.sqlite")]
    assert [is_open_to_all(path) for path in private] == [False] * 4, "in the shop, its nightly copy and the restored"
    assert read_manifest(backup).files["accounts.sqlite"].mode == 0o600, "for a restore on Linux"


@pytest.mark.parametrize("names", [["sales/z 03:15.csv"], ["sales/aux.csv"], ["sales/Z.csv", "sales/z.csv"]])
def test_a_backup_from_linux_with_names_that_windows_cannot_hold_is_refused(tmp_path, names):
    (export := tmp_path / "export").write_text("date,sku,quantity\n")
    write_archive(tmp_path / "backup.zip", dict.fromkeys(names, export), [])
    with pytest.raises(InputError, match=names[-1]):
        restore(tmp_path / "backup.zip", tmp_path / "shop")
    assert not (tmp_path / "shop").exists()


def test_secrets_are_written_for_their_owner_alone_and_refused_if_others_can_open_them(tmp_path):
    write_secrets(tmp_path, {"KEY": "k3y"})
    assert not is_open_to_all(tmp_path / "secrets.toml")
    assert read_secret(tmp_path, "KEY").value == "k3y"
    (other := tmp_path / "other").mkdir()
    assert is_open_to_all(shutil.copyfile(tmp_path / "secrets.toml", other / "secrets.toml"))
    with pytest.raises(RemoteError, match="icacls"):
        read_secret(other, "KEY")
