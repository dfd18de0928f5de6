#!/bin/sh
# Makes .venv with the project in it. Usage: install.sh PYTHON
set -eu
python=$1
torch=2.13.0

refuse() {
    echo "$1" >&2
    exit 2
}
holds() { "$python" -c "import platform, sys, sysconfig; sys.exit(not ($1))" 2> /dev/null; }

# Nothing is made or downloaded where torch has no wheel.
holds 'sys.version_info >= (3, 11)' ||
    refuse "Open Suphx needs Python 3.11 or later: try make PYTHON=python3.11"
holds 'sys.version_info < (3, 15)' ||
    refuse "torch $torch has no build for Python 3.15 or later: try make PYTHON=python3.14"
holds 'sys.implementation.name == "cpython" and sys.maxsize > 2**32' ||
    refuse "torch $torch needs a 64-bit CPython: name one, as in make PYTHON=python3.12"
case "$(uname -s) $(uname -m)" in
    "Linux x86_64" | "Linux aarch64")
        holds 'platform.libc_ver()[0] != "musl" and "musl" not in sysconfig.get_config_var("SOABI")' ||
            refuse "torch $torch has no build for a Linux with musl, such as Alpine: use Docker (docs/deployment.md)"
        ;;
    "Darwin arm64")
        holds 'platform.machine() == "arm64"' ||
            refuse "torch $torch has no build for an Intel Python on a Mac: name an arm64 one with make PYTHON=..."
        [ "$(sw_vers -productVersion | cut -d . -f 1)" -ge 14 ] ||
            refuse "torch $torch needs macOS 14 or later: upgrade, or use Docker (docs/deployment.md)"
        ;;
    Darwin*) refuse "torch $torch has no build for Intel Macs: use Docker (docs/deployment.md)" ;;
    MINGW* | MSYS* | CYGWIN*) refuse "make run needs a POSIX system: on Windows, run it in WSL" ;;
    *) refuse "torch $torch has no build for $(uname -s) on $(uname -m)" ;;
esac

[ -x .venv/bin/pip ] || "$python" -m venv .venv
install=".venv/bin/python -m pip install --quiet --disable-pip-version-check"

# Which build of torch fits the GPUs: cpu, one such as cu126, or nothing for PyPI's. That is for
# CUDA 13, which needs driver 580 and a card of compute capability 7.5. cu126 goes from 5.0 to 9.0.
build_for_gpus() {
    nvidia-smi --query-gpu=compute_cap,driver_version --format=csv,noheader 2> /dev/null | awk -F , '
        /^[0-9]/ {
            if (!oldest || $1 + 0 < oldest) oldest = $1 + 0
            if ($1 + 0 > newest) newest = $1 + 0
            driver = $2 + 0
        }
        END {
            if (oldest < 5 || driver < 525) print "cpu"
            else if (oldest < 7.5) print "cu126"
            else if (driver < 580) print (newest < 10 ? "cu126" : "cu129")
        }'
}

if ! .venv/bin/python -m pip show --quiet torch 2> /dev/null; then
    build=
    # On Linux, PyPI's torch brings gigabytes of CUDA.
    [ "$(uname)" = Linux ] && build=$(build_for_gpus)
    if [ "$build" = cpu ] && nvidia-smi -L 2> /dev/null | grep -q GPU; then
        echo "torch $torch needs a GPU of compute capability 5.0 and driver 525, or later:" \
            "installing it for the CPU." >&2
    elif [ "$build" = cpu ]; then
        echo "No GPU found: installing torch for the CPU." >&2
    else
        echo "Installing torch${build:+ as built for $build, which fits this GPU and its driver}." >&2
    fi
    if [ "$build" ]; then
        index=https://download.pytorch.org/whl/$build
        # A mirror may have that build too.
        $install "torch==$torch+$build" 2> /dev/null || $install "torch==$torch" --index-url "$index" ||
            refuse "Install torch==$torch from $index into .venv, and run make again."
    else
        $install "torch==$torch"
    fi
fi
echo "Installing Open Suphx into .venv." >&2
$install --editable .
