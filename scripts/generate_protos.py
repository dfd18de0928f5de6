"""Write the Python code for proto/ into suphx/v1/. With --check, fail if it is out of date."""

import sys
import tempfile
from pathlib import Path

from grpc_tools import protoc

ROOT = Path(__file__).resolve().parent.parent


def main() -> int:
    sources = sorted(str(path) for path in (ROOT / "proto").rglob("*.proto"))
    with tempfile.TemporaryDirectory() as folder:
        outputs = [f"--{kind}_out={folder}" for kind in ("python", "pyi", "grpc_python")]
        if protoc.main(["protoc", f"-I{ROOT / 'proto'}", *outputs, *sources]):
            return 1
        stale = 0
        for fresh in Path(folder).rglob("*.py*"):
            kept = ROOT / fresh.relative_to(folder)
            if not kept.exists() or kept.read_bytes() != fresh.read_bytes():
                if "--check" in sys.argv:
                    print(f"{kept} is out of date: run `make protos`", file=sys.stderr)
                    stale = 1
                else:
                    kept.write_bytes(fresh.read_bytes())
    return stale


if __name__ == "__main__":
    sys.exit(main())
