#!/bin/sh
# Makes .venv with the project in it. Usage: install.sh PYTHON
set -eu
python=$1
torch=2.13.0

if ! "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2> /dev/null; then
    echo "Open Suphx needs Python 3.11 or later: try make PYTHON=python3.11" >&2
    exit 2
fi
[ -x .venv/bin/pip ] || "$python" -m venv .venv
install=".venv/bin/python -m pip install --quiet --disable-pip-version-check"

if ! .venv/bin/python -m pip show --quiet torch 2> /dev/null; then
    if [ "$(uname)" = Linux ] && ! nvidia-smi -L 2> /dev/null | grep -q GPU; then
        # On Linux, PyPI's torch brings gigabytes of CUDA. A mirror may have the CPU build too.
        echo "No GPU found: installing torch for the CPU." >&2
        $install "torch==$torch+cpu" 2> /dev/null ||
            $install "torch==$torch" --index-url https://download.pytorch.org/whl/cpu
    else
        echo "Installing torch." >&2
        $install "torch==$torch"
    fi
fi
echo "Installing Open Suphx into .venv." >&2
$install --editable .
