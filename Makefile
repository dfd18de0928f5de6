PYTHON ?= python3
MINUTES ?= 3
RUN_DIR ?= runs/first
BIN := .venv/bin

.PHONY: run install kernels test test-slow test-compose lint protos docs soak

# With the default warm-up, the policy would hardly have begun to learn. A run that goes on keeps its own.
run: install  ## Train by self-play for a few minutes, then play the result against its start
	@exec $(BIN)/suphx up --run-dir "$(RUN_DIR)" --minutes $(MINUTES) \
		$$(test -f "$(RUN_DIR)/config.toml" || echo --set critic.warm_up=40)

install: .venv/installed

.venv/installed: pyproject.toml
	@sh scripts/install.sh "$(PYTHON)"
	@sh scripts/get_redis.sh
	@touch $@

# mjai asks for an older `mahjong` than the tests compare with, and never imports it. It has
# no wheel for Python 3.13 or later, nor for Linux on Arm, and its tests are skipped there.
.venv/installed-dev: .venv/installed
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	$(BIN)/python -m pip install --quiet --no-deps --only-binary :all: mjai==0.2.1 2> /dev/null || \
		echo "mjai 0.2.1 could not be installed here, so the tests that need it are skipped." >&2
	@touch $@

# Kernels are compiled first, or each test process would compile the same ones.
kernels: install
	$(BIN)/python -m suphx eval shipped baseline --games 4 --workers 1 > /dev/null

# A file's tests stay in one process, as they share what is slow to start.
PYTEST := $(BIN)/pytest --numprocesses 2 --dist loadfile

test: .venv/installed-dev kernels
	$(PYTEST) -m "not slow and not docker" $(ARGS)

test-slow: .venv/installed-dev kernels  ## Clusters, the package and bounds checks
	$(PYTEST) -m slow $(ARGS)

test-compose: .venv/installed-dev  ## The images and the Compose cluster, on a Docker engine
	$(BIN)/pytest -m docker tests/deploy $(ARGS)

# mypy finds services/ where it is installed, as suphx.services, through a link.
lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@mkdir -p build/lint/suphx && ln -sfn ../../../services build/lint/suphx/services
	MYPYPATH=build/lint $(BIN)/mypy --package suphx --package suphx.services
	$(BIN)/python scripts/check_imports.py
	$(BIN)/python scripts/generate_protos.py --check
	$(BIN)/python scripts/generate_settings.py --check

protos: .venv/installed-dev
	$(BIN)/python scripts/generate_protos.py

docs: .venv/installed-dev
	$(BIN)/python scripts/generate_settings.py

soak: install  ## Half an hour of training under random kills
	$(BIN)/suphx bench soak $(ARGS)
