# One target for each chore. Meson does the building; .ci/packages installs what a target lacks.
PREFIX ?= /usr/local
FUZZ_SECONDS ?= 600
PYTHON := /usr/bin/python3
PYTEST := $(PYTHON) -B -m pytest -q -n 3
SANITIZED := -Dtests=true -Doptimization=1 -Ddebug=false -Dc_args=-g1
# The sanitizers of gcc 12 and clang 14 cannot start where addresses are randomised widely.
FIXED_ADDRESSES = $(shell setarch -R true 2>/dev/null && echo setarch -R)

.PHONY: all demo test test-plain test-sanitized test-threads test-fuzz fuzz
.PHONY: lint format bench soak interop reproduce install deb clean
.NOTPARALLEL:

all: build/build.ninja
	@ninja -C build shortlane

build/build.ninja:
	@.ci/packages
	meson setup build

build/asan/build.ninja:
	meson setup build/asan $(SANITIZED) -Db_sanitize=address,undefined

build/tsan/build.ninja:
	meson setup build/tsan $(SANITIZED) -Db_sanitize=thread

build/fuzz/build.ninja:
	CC="$$(command -v ccache) clang" meson setup build/fuzz $(SANITIZED) \
		-Db_sanitize=address,undefined -Db_lundef=false -Dwerror=false -Dwarning_level=1

demo: all
	build/shortlane demo

test: test-plain test-sanitized test-threads test-fuzz

test-plain: with-doc with-test
	@.ci/unpack prometheus || echo "The tests that need Prometheus will be skipped."
	ninja -C build
	meson test -C build --no-rebuild --print-errorlogs
	SHORTLANE=$(CURDIR)/build/shortlane $(PYTEST)

test-sanitized: with-test build/asan/build.ninja
	ninja -C build/asan
	$(FIXED_ADDRESSES) meson test -C build/asan --no-rebuild --print-errorlogs
	SHORTLANE=$(CURDIR)/build/asan/shortlane $(FIXED_ADDRESSES) $(PYTEST)

test-threads: with-test build/tsan/build.ninja
	ninja -C build/tsan test/control/test_swaps
	$(FIXED_ADDRESSES) build/tsan/test/control/test_swaps

test-fuzz: FUZZ_SECONDS = 2
test-fuzz fuzz: with-test build/fuzz/build.ninja
	ninja -C build/fuzz fuzzers
	$(FIXED_ADDRESSES) $(PYTHON) -B test/fuzz/run.py build/fuzz $(FUZZ_SECONDS) $(FUZZ)

lint: with-lint all
	@.ci/lint $(FILES)

bench: with-bench
	ninja -C build perf-programs
	$(PYTHON) -B perf/bench.py $(BENCH)
	$(if $(BENCH),,$(PYTHON) -B perf/latency.py && $(PYTHON) -B perf/instructions.py)

soak: with-bench all
	$(PYTHON) -B perf/soak.py

interop: all
	@.ci/packages interop
	$(PYTHON) -B -m pytest -q -s -o pythonpath=test/cli test/interop

reproduce: with-reproduce
	ninja -C build shortlane perf/draw perf/vfs_flows
	$(PYTHON) -B perf/reproduce.py $(PAPERS)

format: with-lint
	find app docs lib perf test -name '*.[ch]' | xargs clang-format -i

# Installs what the manual pages need, and adds them to the build.
with-doc: build/build.ninja
	@.ci/packages doc
	@grep -q shortlane.conf.5: build/build.ninja || meson setup --reconfigure build >/dev/null

# Installs a profile's packages, and adds the test programs to the build.
with-test with-lint with-bench with-reproduce: with-%: build/build.ninja
	@.ci/packages $*
	@grep -q cmocka build/build.ninja || meson setup --reconfigure build -Dtests=true >/dev/null

install: with-doc
	meson configure build --prefix=$(abspath $(PREFIX))
	meson install -C build

# From a copy, because dpkg-buildpackage writes beside and into its sources.
deb:
	@.ci/packages doc deb
	rm -rf build/deb build/shortlane*.deb
	mkdir -p build/deb/shortlane
	cp -a $(filter-out build,$(wildcard *)) build/deb/shortlane
	cd build/deb/shortlane && DEB_BUILD_OPTIONS="nocheck $$DEB_BUILD_OPTIONS" \
		dpkg-buildpackage --build=binary --build-profiles=nocheck --no-sign
	mv build/deb/*.deb build
	rm -rf build/deb

clean:
	rm -rf build
