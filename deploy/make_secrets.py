"""Write a cluster's secrets into a folder. Those that are there already are kept."""

import argparse
import hmac
import os
import secrets
from pathlib import Path


def _write(path: Path, text: str) -> None:
    temporary = path.with_name(f".{path.name}.tmp")
    with temporary.open("w") as file:
        file.write(f"{text}\n")
        file.flush()
        os.fsync(file.fileno())
    temporary.replace(path)


def _kept_or_new(path: Path) -> str:
    if not (path.exists() and path.read_text().strip()):
        _write(path, secrets.token_hex(24))
    return path.read_text().strip()


def make_secrets(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    token = _kept_or_new(folder / "token")
    # As the API's server derives it, which therefore needs no further secret.
    _write(folder / "api-token", hmac.new(token.encode(), b"suphx api", "sha256").hexdigest())
    password = _kept_or_new(folder / "redis-password")
    _write(folder / "redis.conf", f"requirepass {password}")
    _write(folder / "replay-url", f"redis://:{password}@redis:6379")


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
