# Each target sets up what it needs under .venv/, and runs against the built wheel.
PYTHON ?= python3
RELEASE ?= newest

IN := $(PYTHON) tools/in_venv.py
PYTEST := pytest --numprocesses=2 --quiet
PACKAGED := $(shell find python_shims collection sidecar tools -name __pycache__ -prune -o -type f -print)
# What does not depend on the release of Ansible is tested on the newest alone.
PER_RELEASE := $(addprefix tests/test_,$(addsuffix .py,\
	cases levels arguments facts calls static_imports handlers many_hosts \
	bad_input compat inline plain_content secrecy))

unexport PYTHONDONTWRITEBYTECODE PYTHONPATH
export DENO_TLS_CA_STORE ?= system,mozilla

.PHONY: demo test lint unit test-full test-slow matrix bench clean
.NOTPARALLEL:

demo: dist/built
	@$(IN) $(RELEASE) examples/demo/run

test: lint unit
	$(IN) --extra test $(RELEASE) $(PYTEST) -m 'not full'
	$(IN) --extra test 2.16 $(PYTEST) -m 'not full' $(PER_RELEASE)

lint: dist/built
	$(IN) --extra lint $(RELEASE) tools/lint

unit: dist/built
	$(IN) $(RELEASE) deno task unit

test-full: test test-slow

test-slow: dist/built
	$(IN) --extra test --extra neighbours $(RELEASE) $(PYTEST) -m full

matrix: dist/built
	$(IN) --extra test all $(PYTEST) -m 'not full' $(PER_RELEASE)

bench: dist/built
	$(IN) $(RELEASE) python bench/run.py $(ARGS)

dist/built: $(PACKAGED) pyproject.toml deno.json deno.lock
	@echo "Building the wheel"
	@rm -rf dist
	@$(PYTHON) -m venv .venv/build
	@.venv/build/bin/pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir dist .
	@touch $@

clean:
	rm -rf .venv dist
