"""Run import-linter on the package as it is installed, with services/ inside it as suphx.services.

The linter reads folders, and does not follow the mapping in pyproject.toml.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        for source, target in (("suphx", "suphx"), ("services", "suphx/services")):
            skipped = shutil.ignore_patterns("*.safetensors", "__pycache__")
            shutil.copytree(ROOT / source, Path(folder, target), ignore=skipped)
        linter = Path(sys.executable).with_name("lint-imports")
        command = [str(linter), "--no-cache", str(ROOT / ".importlinter")]
        environment = os.environ | {"PYTHONPATH": folder}
        return subprocess.run(command, cwd=folder, env=environment, check=False).returncode


if __name__ == "__main__":
    sys.exit(main())
