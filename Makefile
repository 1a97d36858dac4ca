# Each target sets up what it needs under .venv/, and runs against the built wheel.
PYTHON ?= python3
RELEASE ?= newest

IN := $(PYTHON) tools/in_venv.py
PYTEST := pytest --numprocesses=2 --quiet
PACKAGED := $(shell find python_shims collection sidecar tools -name __pycache__ -prune -o -type f -print)
test_files = $(patsubst %,tests/test_%.py,$(1))
# What does not depend on the release of Ansible is tested on the newest alone.
NEWEST_ONLY := $(call test_files,check examples faults inspect neighbours packages page parts report setup)
PER_RELEASE := $(filter-out $(NEWEST_ONLY),$(sort $(wildcard tests/test_*.py)))
# The part of those that `make test` has time for on the oldest release.
CORE := $(call test_files,levels handlers inline)
# These run long generated playbooks, so `make test` leaves them to `make test-slow`.
GENERATED := $(call test_files,adopted_content precedence scoped_content secret_routes)
# Naming a way keeps the cases from running all three.
ONE_WAY := $(PYTEST) -m 'not full' --way callback

unexport PYTHONDONTWRITEBYTECODE PYTHONPATH
export DENO_TLS_CA_STORE ?= system,mozilla

.PHONY: demo test lint unit generate test-full test-slow test-oldest matrix bench system-packages clean
.NOTPARALLEL:

demo: dist/built
	@$(IN) $(RELEASE:newest=usable) examples/demo/run

test: lint unit
	$(IN) --extra test $(RELEASE) $(PYTEST) -m 'not full' $(addprefix --ignore=,$(GENERATED))
	$(IN) --extra test 2.16 $(ONE_WAY) $(CORE)

lint: dist/built
	$(IN) --extra lint $(RELEASE) tools/lint

unit: dist/built
	$(IN) $(RELEASE) deno task unit

generate: dist/built
	$(IN) --extra lint $(RELEASE) tools/generate

test-full: system-packages test test-slow test-oldest

test-slow: system-packages dist/built
	$(IN) --extra test --extra neighbours $(RELEASE) $(PYTEST) -m full
	$(IN) --extra test $(RELEASE) $(PYTEST) -m 'not full' $(GENERATED)

test-oldest: dist/built
	$(IN) --extra test 2.16 $(ONE_WAY) $(filter-out $(CORE),$(PER_RELEASE))

matrix: dist/built
	$(IN) --extra test all $(ONE_WAY) $(PER_RELEASE)

bench: /usr/sbin/sshd /usr/bin/ssh /usr/bin/chromium dist/built
	$(IN) --extra neighbours $(RELEASE) python bench/run.py $(ARGS)

# Debian's packages for the slow tests, each known by a program that it brings.
PROGRAMS := /usr/sbin/sshd /usr/bin/ssh /usr/bin/chromium /usr/bin/python3 /usr/bin/git
/usr/sbin/sshd: PACKAGE := openssh-server
/usr/bin/ssh: PACKAGE := openssh-client

system-packages: $(PROGRAMS)

$(PROGRAMS):
	apt-get update -qq && \
	DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends $(or $(PACKAGE),$(@F)) || \
	{ echo "Cannot set up $@: install Debian's $(or $(PACKAGE),$(@F)) as root." >&2; exit 1; }

dist/built: $(PACKAGED) pyproject.toml deno.json deno.lock
	@rm -rf dist
	@echo "Making the environment .venv/build ..." >&2
	@$(PYTHON) -m venv .venv/build
	@echo "Building the wheel, which first fetches Deno and the npm packages ..." >&2
	@.venv/build/bin/pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir dist .
	@touch $@

clean:
	rm -rf .venv dist
