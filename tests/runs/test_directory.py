"""A run touches only its own files."""

import pytest

from tests.cli.refusing import refusal
from tests.services.dashboard.running import going


def write(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("theirs")
    return path


def test_only_its_own_temporary_files_are_cleared_away(tmp_path):
    ours = f".{'0' * 32}.tmp"
    kept = [write(tmp_path / name) for name in ("notes/.thesis.docx.tmp", ".a.tmp", f"run/{ours}")]
    left_over = [write(tmp_path / name) for name in (ours, f"versions/{ours}")]
    with going(tmp_path):
        assert [path.exists() for path in kept + left_over] == [True] * 3 + [False] * 2


@pytest.mark.parametrize(
    "name",
    ["best.safetensors", "evaluations.jsonl", "address", "games/00000001.mjai.gz", "config.toml"],
)
def test_a_folder_with_a_file_that_a_run_would_replace_is_refused(tmp_path, name):
    path = write(tmp_path / name)
    assert f"has a {name} but no state.json" in refusal("up", "--run-dir", tmp_path)
    assert path.read_text() == "theirs"


def test_a_strangers_run_cannot_have_our_files_written_through_its_links(tmp_path):
    ours = write(tmp_path / "notes.txt")
    with going(tmp_path / "run") as run:
        pass
    run.directory.address.symlink_to(ours)
    with going(tmp_path / "run"):
        pass
    run.directory.log.parent.mkdir()
    run.directory.log.symlink_to(ours)
    assert "cluster.jsonl is a link" in refusal("up", "--run-dir", tmp_path / "run")
    run.directory.log.unlink()
    (lock := tmp_path / "run" / ".launcher.lock").unlink(missing_ok=True)
    lock.symlink_to(ours)
    assert ".launcher.lock is a link" in refusal("up", "--run-dir", tmp_path / "run")
    assert ours.read_text() == "theirs"
