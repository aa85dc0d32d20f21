# The front door. CMake does the building, and scripts/ the set-up. `make help` lists the targets.

PREFIX ?= /usr/local
JOBS ?= $(shell nproc)
export JOBS

# Debian's Python packages serve only Debian's own interpreter.
PYTHON := /usr/bin/python3
BORDERS_FOLDER := build/share/ng112/demo
BORDERS := $(addprefix $(BORDERS_FOLDER)/,countries.geojson regions.geojson austria.geojson)

unit_tests = ctest --test-dir $(1) --parallel $(JOBS) --output-on-failure --no-tests=error $(CTEST_FLAGS)
system_tests = NG112=$(1)/ng112 $(PYTHON) -m pytest tests/system -q -n $(JOBS) $(PYTEST_FLAGS)

# Each step runs in parallel inside, and they share the build folder.
.NOTPARALLEL:
MAKEFLAGS += --no-print-directory
.PHONY: all demo test unit system sanitize lint format bench install clean help
.PHONY: program borders packages-demo packages-test

all: program ## build build/ng112
	@if command -v npm >/dev/null && [ -x $(PYTHON) ]; then \
	    npm_config_fetch_retries=0 npm_config_fetch_timeout=30000 $(MAKE) borders || \
	    echo "build/ng112 is ready. Only the demo's borders are missing; 'make demo' tries again."; \
	fi

demo: packages-demo program borders ## build and run the demo, with DEMO_FLAGS
	build/ng112 demo $(DEMO_FLAGS)

test: unit system sanitize ## run the unit and system tests, plain and then under ASan and UBSan

unit: ## run the unit tests, with CTEST_FLAGS
	@scripts/install-packages build vin test
	@scripts/build build all -DNG112_TESTS=ON
	$(call unit_tests,build)

system: packages-test program borders ## run the system tests, with PYTEST_FLAGS
	$(call system_tests,build)

sanitize: export UBSAN_OPTIONS ?= print_stacktrace=1
sanitize: packages-test borders ## run both kinds of test under ASan and UBSan
	@scripts/build build-sanitize all -DNG112_TESTS=ON -DNG112_SANITIZE=ON
	@cp -R build/share build-sanitize/
	$(call unit_tests,build-sanitize)
	$(call system_tests,build-sanitize)

lint: ## run clang-format, clang-tidy, flake8 and shellcheck
	@scripts/install-packages build lint
	@scripts/build build all -DNG112_TESTS=ON
	@scripts/lint

format: ## format the C files
	@scripts/install-packages lint
	scripts/sources c | xargs clang-format -i

bench: packages-test program borders ## run the benchmarks, with BENCH_FLAGS
	@scripts/build build benchmarks -DNG112_TESTS=ON
	$(PYTHON) tests/bench/run.py $(BENCH_FLAGS)

install: program borders ## install under PREFIX (/usr/local), below DESTDIR if that is set
	DESTDIR="$(DESTDIR)" cmake --install build --prefix "$(PREFIX)"
	install -D -m 644 -t "$(DESTDIR)$(PREFIX)/share/ng112/demo" $(BORDERS)
	install -D -m 644 -t "$(DESTDIR)$(PREFIX)/share/doc/ng112" LICENSE deploy/ng112.example.yaml

clean: ## remove all that was built
	rm -rf build build-sanitize

help: ## show this list
	@sed -n 's/^\([a-z]*\):.*## /\1\t/p' Makefile | expand -t 10
	@echo "Each target names the Debian packages that it lacks and installs them, with sudo unless you are root."

program:
	@scripts/install-packages build
	@scripts/install-packages vin || echo "Going on without them."
	@scripts/build build ng112

# These come first, so that a new machine gets all its packages in one go.
packages-demo:
	@scripts/install-packages build demo

packages-test:
	@scripts/install-packages build demo test

borders: $(BORDERS)
	@:

$(BORDERS) &: deploy/demo/borders.py deploy/demo/package-lock.json
	@scripts/install-packages build demo
	@scripts/demo-borders $(BORDERS_FOLDER)
