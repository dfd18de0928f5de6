"""Settings that name a file with a secret in it, as containers mount them."""

import pytest

from suphx.errors import InputError
from suphx.settings.layers import gather, resolve, value_of


def setting(key, *assignments):
    return value_of(resolve(gather(None, assignments, {})), key)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("key", "secret"), [("network.token", "s3cret"), ("replay.url", "redis://:s3cret@redis:6379")]
)
def test_a_secret_is_read_from_its_file_however_that_was_saved(tmp_path, key, secret, encoding):
    (tmp_path / "secret").write_bytes(f"{secret}\r\n".encode(encoding))
    assert setting(key, f"{key}_file={tmp_path / 'secret'}") == secret


def test_a_later_layer_overrides_a_secret_or_its_file(tmp_path, monkeypatch):
    (tmp_path / "token").write_text("filed")
    monkeypatch.setenv("SUPHX_NETWORK__TOKEN", "plain")
    assert setting("network.token", f"network.token_file={tmp_path / 'token'}") == "filed"
    monkeypatch.setenv("SUPHX_NETWORK__TOKEN_FILE", str(tmp_path / "token"))
    with pytest.raises(InputError, match="alternatives"):
        setting("network.token")
    monkeypatch.delenv("SUPHX_NETWORK__TOKEN")
    assert setting("network.token") == "filed"
    assert setting("network.token", "network.token=flag") == "flag"


@pytest.mark.parametrize(
    ("content", "cause"),
    [(None, "No such file"), (" \n", "empty"), ("s3cret" * 1000, "limit"), ("s3cret x", "ASCII")],
    ids=["missing", "empty", "long", "spaced"],
)
def test_a_bad_secret_file_is_named_and_not_shown(tmp_path, content, cause):
    path = tmp_path / "token"
    if content is not None:
        path.write_text(content)
    with pytest.raises(InputError, match=cause) as refusal:
        setting("network.token", f"network.token_file={path}")
    assert str(path) in str(refusal.value)
    assert "s3cret" not in str(refusal.value)
