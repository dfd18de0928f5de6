import io

import pytest

from suphx.client.mjai_lines import LONGEST_LINE, Conversation, room_at
from suphx.errors import InputError


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        (b"hello", "not JSON"),
        (b"\xff\xfe", "not JSON"),
        (b"[" * 100_000, "too deep"),
        (b"9" * 10_000, "too long"),
        (b'[{"type": 3}]', "not an event"),
        (b"[[]]", "not an event"),
        (b" " * (LONGEST_LINE + 5) + b"{}", "past the limit"),
    ],
    ids=range(7),
)
def test_a_bad_line_is_refused_by_its_number(line, reason):
    sent = []
    with pytest.raises(InputError, match=f"line 2: .*{reason}"):
        Conversation(lambda _: {}, "me").answer_lines(io.BytesIO(b"[]\n" + line), sent.append)
    assert sent == [b"{}\n"]


def test_an_address_may_name_a_room():
    assert room_at("localhost:11600") == ("localhost", 11600, "default")
    assert room_at("mjsonp://127.0.0.1:11600/club") == ("127.0.0.1", 11600, "club")
    assert room_at("[::1]:7") == ("::1", 7, "default")
    with pytest.raises(InputError, match="HOST:PORT"):
        room_at("localhost:70000")
