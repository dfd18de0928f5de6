"""docs/api.md is true."""

import doctest
import re
from pathlib import Path

import suphx
from suphx.engine.actions import ACTIONS
from suphx.engine.game import action_name
from suphx.engine.notation import parse_tile

TEXT = (Path(__file__).parents[1] / "docs" / "api.md").read_text(encoding="utf-8")


def test_the_examples_run_as_shown():
    examples = "\n".join(re.findall(r"```pycon\n(.*?)```", TEXT, re.DOTALL))
    test = doctest.DocTestParser().get_doctest(examples, {}, "api.md", "docs/api.md", 0)
    result = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(test)
    assert result.failed == 0 < result.attempted


def test_every_public_name_is_described():
    assert [
        name for name in (*suphx.__all__, "LogSamples") if not re.search(rf"`{name}\b", TEXT)
    ] == []


def test_the_table_of_action_numbers_is_complete_and_right():
    numbers = []
    rows = re.findall(r"^\| (\d+)(?:–(\d+))? \|.*\| `(.*?)`(?: on (\w+))? \|$", TEXT, re.MULTILINE)
    for first, last, name, offered in rows:
        numbers += range(int(first), int(last or first) + 1)
        assert action_name(int(first), parse_tile(offered or "1m")) == name
    assert numbers == list(range(ACTIONS))
