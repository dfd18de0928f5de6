import subprocess
import sys

from tests.deploy.borrowing import ROOT


def make(folder):
    command = [sys.executable, ROOT / "deploy/make_secrets.py", folder]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def secrets_in(folder):
    said = make(folder).stdout
    secrets = {path.name: path.read_text().strip() for path in folder.iterdir()}
    assert not any(secret in said for secret in secrets.values())
    return secrets


def test_each_cluster_gets_long_private_secrets_of_its_own(tmp_path):
    first, second = secrets_in(tmp_path / "a"), secrets_in(tmp_path / "b")
    names = ("token", "api-token", "redis-password")
    drawn = {each[name] for each in (first, second) for name in names}
    assert len(drawn) == 6
    assert min(map(len, drawn)) >= 32
    assert not any(path.stat().st_mode & 0o077 for path in tmp_path.rglob("*"))


def test_a_secret_is_kept_until_its_file_is_removed(tmp_path):
    first = secrets_in(tmp_path)
    assert secrets_in(tmp_path) == first
    (tmp_path / "redis-password").unlink()
    second = secrets_in(tmp_path)
    assert {name for name in first if first[name] == second[name]} == {"token", "api-token"}


def test_a_file_that_the_user_wrote_is_named_and_kept(tmp_path):
    theirs = {"redis.conf": "maxmemory 8gb", "replay-url": "rediss://:mine@elsewhere:6380"}
    for name, text in theirs.items():
        (tmp_path / name).write_text(text)
    assert secrets_in(tmp_path).items() > theirs.items()
    (tmp_path / "api-token").write_text(chosen := "ab" * 32)
    assert f"Kept your {tmp_path / 'api-token'}" in make(tmp_path).stderr
    assert secrets_in(tmp_path).items() > (theirs | {"api-token": chosen}).items()


def test_a_folder_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "file").touch()
    refused = make(tmp_path / "file")
    assert refused.returncode == 2
    assert refused.stderr.startswith(f"cannot write the secrets in {tmp_path / 'file'}")
