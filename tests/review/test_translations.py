import re
from pathlib import Path

import suphx
from suphx.agent.levels import LEVELS
from suphx.engine.state import ENDING_NAMES
from suphx.engine.yaku import NAMES
from suphx.logs.game_log import FOUL, NO_RESULT
from suphx.review.danger import SAFETIES

ROOT = Path(suphx.__file__).parent
STRING = r'"((?:[^"\\]|\\.)*)"'
ENTRIES = re.findall(
    rf"{STRING}: \[\s*{STRING},\s*{STRING},?\s*\]",
    (ROOT / "web/translations.js").read_text("utf-8"),
)


def test_every_phrase_and_every_name_of_the_game_is_translated_and_no_other():
    paths = [p for folder in ("web", "review", "play") for p in (ROOT / folder).glob("*.[jh][st]*")]
    text = "".join(p.read_text("utf-8") for p in paths if p.name != "translations.js")
    phrases = set(re.findall(rf"\bt\(\s*{STRING}", text))
    phrases |= set(re.findall(rf"data-(?:words|label)\"?(?:=|: ){STRING}", text))
    phrases |= set(re.findall(r'"(\{0\} [a-z]+s)"', text))
    names = {*NAMES.values(), *ENDING_NAMES, *LEVELS, FOUL, NO_RESULT, "ura dora", "red five"}
    names |= {"east", "south", "west", "north", "white", "green", "red", *SAFETIES}
    names |= {"chow", "pong", "kong", "tsumo", "ron", "pass"}
    assert sorted(english for english, _, _ in ENTRIES) == sorted(phrases | names)


def test_a_translation_has_the_parts_of_its_english():
    for entry in ENTRIES:
        assert len({frozenset(re.findall(r"\{\d\}", text)) for text in entry}) == 1, entry
