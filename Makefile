# The front door. CMake does the building, and scripts/ the set-up. `make help` lists the targets.

PREFIX ?= /usr/local
JOBS ?= $(shell nproc)
export JOBS

# Debian's Python packages serve only Debian's own interpreter.
PYTHON := /usr/bin/python3
BORDERS_FOLDER := build/share/ng112/demo
BORDERS := $(addprefix $(BORDERS_FOLDER)/,countries.geojson regions.geojson austria.geojson)
PAGES_FOLDER := build/share/ng112/web
PAGES_STAMP := build/pages.stamp
# With the folders, so that removing a file counts as a change.
PAGES_SOURCE := $(shell find web-client -mindepth 1 -name node_modules -prune -o -print)

unit_tests = ctest --test-dir $(1) --parallel $(JOBS) --output-on-failure --no-tests=error $(CTEST_FLAGS)
system_tests = NG112=$(1)/ng112 $(PYTHON) -m pytest tests/system -q -n $(JOBS) $(PYTEST_FLAGS)

# Each step runs in parallel inside, and they share the build folder.
.NOTPARALLEL:
MAKEFLAGS += --no-print-directory
.PHONY: all demo test unit system browser sanitize leaks lint format bench screenshots install clean help
.PHONY: program borders pages packages-demo packages-test

all: program ## build build/ng112, and the web pages if npm is there
	@if command -v npm >/dev/null; then \
	    npm_config_fetch_retries=0 npm_config_fetch_timeout=30000 $(MAKE) pages || \
	    echo "build/ng112 is ready, but without its web pages; 'make pages' tries again."; \
	fi
	@if command -v npm >/dev/null && [ -x $(PYTHON) ]; then \
	    npm_config_fetch_retries=0 npm_config_fetch_timeout=30000 $(MAKE) borders || \
	    echo "build/ng112 is ready. Only the demo's borders are missing; 'make demo' tries again."; \
	fi

demo: packages-demo program borders pages ## build and run the demo, with DEMO_FLAGS
	build/ng112 demo $(DEMO_FLAGS)

test: unit system browser sanitize ## run the unit, system and browser tests, and the first two under ASan and UBSan

unit: ## run the unit tests, with CTEST_FLAGS
	@scripts/install-packages build vin test
	@scripts/build build all -DNG112_TESTS=ON
	$(call unit_tests,build)

system: packages-test program borders pages ## run the system tests, with PYTEST_FLAGS
	$(call system_tests,build)

browser: packages-test program borders pages ## run the browser tests, with PLAYWRIGHT_FLAGS
	scripts/web-client playwright --project=tests $(PLAYWRIGHT_FLAGS)

sanitize: export UBSAN_OPTIONS ?= print_stacktrace=1
sanitize: packages-test borders pages ## run the unit and system tests under ASan and UBSan
	@scripts/build build-sanitize all -DNG112_TESTS=ON -DNG112_SANITIZE=ON
	@rm -rf build-sanitize/share/ng112/web
	@cp -R build/share build-sanitize/
	$(call unit_tests,build-sanitize)
	$(call system_tests,build-sanitize)

leaks: packages-test ## set up and tear down 500 web calls under ASan
	@scripts/build build-sanitize ng112 -DNG112_TESTS=ON -DNG112_SANITIZE=ON
	NG112_LEAK_CALLS=500 NG112=build-sanitize/ng112 $(PYTHON) -m pytest tests/system/test_webrtc.py -q -k leave_no

lint: ## run clang-format, clang-tidy, ESLint, tsc, flake8 and shellcheck
	@scripts/install-packages build demo lint
	@scripts/build build all -DNG112_TESTS=ON
	@scripts/lint

format: ## format the C files
	@scripts/install-packages lint
	scripts/sources c | xargs clang-format -i

bench: packages-test program borders pages ## run the benchmarks, with BENCH_FLAGS
	@scripts/build build benchmarks -DNG112_TESTS=ON
	$(PYTHON) tests/bench/run.py $(BENCH_FLAGS)

screenshots: packages-test program borders pages ## take the screenshots in docs/images anew
	scripts/web-client playwright --project=tools screenshot

install: program borders pages ## install under PREFIX (/usr/local), below DESTDIR if that is set
	DESTDIR="$(DESTDIR)" cmake --install build --prefix "$(PREFIX)"
	install -D -m 644 -t "$(DESTDIR)$(PREFIX)/share/ng112/demo" $(BORDERS)
	rm -rf "$(DESTDIR)$(PREFIX)/share/ng112/web"
	cd $(PAGES_FOLDER) && find . -type f -exec install -D -m 644 {} "$(abspath $(DESTDIR)$(PREFIX))/share/ng112/web/{}" \;
	install -D -m 644 -t "$(DESTDIR)$(PREFIX)/share/doc/ng112" LICENSE deploy/ng112.example.yaml

clean: ## remove all that was built
	rm -rf build build-sanitize

help: ## show this list
	@sed -n 's/^\([a-z]*\):.*## /\1\t/p' Makefile | expand -t 13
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

pages: $(PAGES_STAMP) ## build the caller's app and the console
	@:

$(PAGES_STAMP): $(PAGES_SOURCE)
	@scripts/install-packages demo
	@scripts/web-client build
	@touch $@
