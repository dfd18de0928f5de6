import json

import pytest

from suphx.errors import InputError
from suphx.settings.layers import (
    from_file,
    from_values,
    gather,
    join_run,
    resolve,
    run_toml,
    run_tree,
)

TOML = 'format_version = "1"\n'
TOML += '[learner]\nbatch = 100\npasses = 2\nmax_lag = 3\n[run]\nmodel = "麻雀.safetensors"\n'


def settings_of(tmp_path, content):
    (tmp_path / "a.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return resolve(from_file(tmp_path / "a.toml"))


def test_a_file_is_below_the_environment_which_is_below_flags(tmp_path, monkeypatch):
    (tmp_path / "a.toml").write_text(TOML, "utf-8")
    monkeypatch.setenv("SUPHX_LEARNER__PASSES", "4")
    monkeypatch.setenv("SUPHX_LEARNER__MAX_LAG", "5")
    monkeypatch.setenv("SUPHX_DASHBOARD_PORT", "tcp://set-by-kubernetes")
    learner = resolve(gather(str(tmp_path / "a.toml"), ["learner.max_lag=6"], {})).learner
    assert (learner.batch, learner.passes, learner.max_lag) == (100, 4, 6)


@pytest.mark.parametrize("text", ["chow,pong", "[chow, pong]", '["chow", "pong"]'])
def test_lists_are_written_as_people_write_them(text):
    assert resolve(gather(None, [f"learner.models={text}"], {})).learner.models == ("chow", "pong")


def test_text_that_looks_like_a_number_stays_text():
    settings = resolve(gather(None, ["network.token=007", "machine.run_dir=1e3=x"], {}))
    assert (settings.network.token.get_secret_value(), settings.machine.run_dir) == ("007", "1e3=x")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding, newline):
    settings = settings_of(tmp_path, TOML.replace("\n", newline).encode(encoding))
    assert (settings.learner.batch, settings.run.model) == (100, "麻雀.safetensors")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[learner]\nbatchsize = 1", "no setting 'learner.batchsize'; did you mean learner.batch"),
        ("[lerner]", r"no section \[lerner\]"),
        ("batch = 1", r"no section \[batch\]"),
        ("[learner]\nbatch = 0", "learner.batch = 0 is refused: input should be greater"),
        ("[learner]\nbatch = true", "learner.batch is refused: it is not a switch"),
        ("[learner]\nlearning_rate = nan", "learner.learning_rate = nan is refused"),
        ('[learner]\nmodels = ["ron"]', r"learner.models = \['ron'\] is refused"),
        ("[reward]\nfinal = [1, 1, 1, 1]", r"\[reward\]: final must differ"),
        ("[reward]\nfinal = [1, 2]", r"reward.final = \[1, 2\] is refused"),
        ("[plugin]\nday = 2020-01-01", r"plugin.day = datetime.date\(2020, 1, 1\) is refused"),
        ('[oracle]\nenabled = true\n[distillation]\nteacher = "t"', "are alternatives"),
        ("[learner\n", "is not TOML: .*line 1"),
        ("a = " + "[" * 5000, "is not TOML"),
        ("a = " + "9" * 5000, "is not TOML"),
        ("format_version = 2", "upgrade open-suphx"),
        ("#" * 2**21, "past the limit"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_file_is_refused_by_name(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        settings_of(tmp_path, content)


def test_no_secret_is_stored_or_shown(tmp_path):
    settings = resolve(
        from_values({"network.token": "hunter2", "replay.url": "redis://:hunter2@h"})
    )
    assert b"hunter2" not in run_toml(settings)
    assert run_tree(settings_of(tmp_path, run_toml(settings))) == run_tree(settings)
    with pytest.raises(InputError) as raised:
        resolve(from_values({"replay.url": "http://:hunter2@h"}))
    assert "hunter2" not in str(raised.value)


def test_a_worker_takes_the_runs_settings_and_keeps_its_own_machines():
    run = json.dumps(run_tree(resolve(from_values({"learner.batch": 7}))))
    joined = join_run(from_values({"simulator.tables": "3", "learner.batch": "7"}), run)
    assert (joined.learner.batch, joined.simulator.tables) == (7, 3)


def test_a_parameter_server_cannot_choose_what_a_worker_listens_on():
    told = json.dumps({"network": {"host": "0.0.0.0"}, "learner": {"batch": 7}})
    joined = join_run({}, told)
    assert (joined.network.host, joined.learner.batch) == ("127.0.0.1", 7)


def test_the_papers_agents_differ_as_the_paper_says():
    basic, one, two = (resolve(from_file(name)) for name in ("rl-basic", "rl-1", "RL-2"))
    assert [s.reward.kind for s in (basic, one, two)] == ["round_score", "global", "global"]
    assert [s.oracle.enabled for s in (basic, one, two)] == [False, False, True]
    assert {s.learner.models for s in (basic, one, two)} == {("discard",)}
    assert two.run.games > two.oracle.hold_games + two.oracle.decay_games
    strong, weak = (resolve(from_file(name)).supervised for name in ("sl", "sl-weak"))
    assert weak.epochs < strong.epochs
