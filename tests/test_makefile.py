import subprocess
from pathlib import Path

from suphx.runs.directory import RunDirectory
from tests.programs import program


def test_make_run_shortens_the_warm_up_of_a_new_run_and_not_of_one_that_goes_on(tmp_path):
    run = RunDirectory(tmp_path / "my run")
    (tmp_path / "suphx").write_text('#!/bin/sh\nprintf "%s\\n" "$@"\n')
    (tmp_path / "suphx").chmod(0o755)
    make = [program("make"), "--silent", "--old-file=install", "run", f"BIN={tmp_path}"]

    def words():
        command = [*make, f"RUN_DIR={run.path}", "MINUTES=3"]
        return subprocess.check_output(
            command, cwd=Path(__file__).parents[1], text=True
        ).splitlines()

    usual = ["up", "--run-dir", str(run.path), "--minutes", "3"]
    assert words() == [*usual, "--set", "critic.warm_up=40"]
    run.path.mkdir()
    run.config.touch()
    assert words() == usual
