"""Write a cluster's secrets into a folder. Those that are there already are kept."""

import argparse
import hmac
import os
import re
import secrets
import sys
from pathlib import Path

_SECRET = re.compile(r"[0-9a-f]{48,}")


def _write(path: Path, text: str) -> None:
    temporary = path.with_name(f".{path.name}.tmp")
    with temporary.open("w") as file:
        file.write(f"{text}\n")
        file.flush()
        os.fsync(file.fileno())
    temporary.replace(path)


def _read(path: Path) -> str:
    return path.read_text(errors="replace").strip() if path.exists() else ""


def _kept_or_new(path: Path) -> tuple[str, bool]:
    """The secret, and whether it is new."""
    if is_new := not _read(path):
        _write(path, secrets.token_hex(24))
    return _read(path), is_new


def _derive(path: Path, text: str, from_new_secret: bool) -> None:
    """A file that the user has written or edited is kept."""
    old = _read(path)
    if not old or (from_new_secret and _SECRET.sub("", old) == _SECRET.sub("", text)):
        _write(path, text)
    elif old != text:
        print(f"Kept your {path}. Remove it to have it made from the secrets.", file=sys.stderr)


def make_secrets(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    token, is_new = _kept_or_new(folder / "token")
    # As the API's server derives it, which therefore needs no further secret.
    api_token = hmac.new(token.encode(), b"suphx api", "sha256").hexdigest()
    _derive(folder / "api-token", api_token, is_new)
    password, is_new = _kept_or_new(folder / "redis-password")
    _derive(folder / "redis.conf", f"requirepass {password}", is_new)
    _derive(folder / "replay-url", f"redis://:{password}@redis:6379", is_new)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    os.umask(0o077)
    try:
        make_secrets(folder)
    except OSError as error:
        parser.exit(2, f"cannot write the secrets in {folder}: {error.strerror}\n")
    print(f"The dashboard's token is in {folder / 'token'}, and the API's in api-token beside it.")
