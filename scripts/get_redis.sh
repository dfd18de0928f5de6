#!/bin/sh
# Puts a redis-server into .venv, without root, unless there is one. It never fails: without
# Redis, `suphx up` keeps the replay in memory.
home=$PWD/.venv/redis
launcher=.venv/bin/redis-server

found() {
    .venv/bin/python -c '
import sys
from suphx.services.launcher.redis_server import find_redis
sys.exit(not find_redis())'
}

from_conda() {
    for conda in micromamba mamba conda; do
        if "$conda" create --yes --quiet --prefix "$home" --override-channels \
            --channel conda-forge 'redis-server>=7'; then
            ln -sf ../redis/bin/redis-server "$launcher"
            return
        fi
    done
    return 1
}

from_debian() {
    mkdir -p "$home" &&
        (cd "$home" && apt-get download redis-tools libjemalloc2 liblzf1 libatomic1 &&
            for package in *.deb; do dpkg -x "$package" .; done) || return 1
    # Debian's one binary is the server when it is called by that name.
    ln -sf redis-check-rdb "$home/usr/bin/redis-server"
    rm -f "$launcher"
    cat > "$launcher" << 'END'
#!/bin/sh
home=$(dirname "$0")/../redis
LD_LIBRARY_PATH=$(printf '%s:' "$home"/usr/lib/*-linux-*)/usr/lib exec "$home/usr/bin/redis-server" "$@"
END
    chmod +x "$launcher"
}

found && exit 0
echo "No redis-server found: looking for one that installs without root." >&2
for source in from_conda from_debian; do
    rm -rf "$home" "$launcher"
    "$source" > /dev/null 2>&1 && found && exit 0
done
rm -rf "$home" "$launcher"
echo "None could be installed, so the replay will be in memory. To use Redis, install version 7 or later." >&2
