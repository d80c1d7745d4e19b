PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
KERNELS := $(wildcard _core/*.pyx _core/*.pxd _core/*.h)
PARALLEL ?= -n auto --dist worksteal
KERNEL_TESTS := $(addprefix $(CURDIR)/tests/,solvers utils analysis/test_frontier.py test_hardening.py \
	test_inputs.py test_promises.py test_worked_cases.py)

.PHONY: demo test test-slow lint typecheck bench bench-quick sanitize clang-check arm-check package-check

demo: $(VENV)/built
	$(BIN)/budgetopt plan --example

test: $(VENV)/built $(VENV)/has-test
	$(BIN)/pytest -m "not slow" $(PARALLEL) $(ARGS)

test-slow: $(VENV)/built $(VENV)/has-test
	$(BIN)/pytest -m slow $(PARALLEL) $(ARGS)

lint: typecheck
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	PATH="$(BIN):$$PATH" cython-lint _core/*.pyx _core/*.pxd

# mypy cannot follow the mapping of _core/ to budgetopt._core, so it reads a copy laid out as installed.
typecheck: $(VENV)/built $(VENV)/has-lint $(VENV)/has-plot
	@tree=$$(mktemp -d) && cp -R budgetopt $$tree && cp -R _core $$tree/budgetopt && cd $$tree && \
	$(BIN)/mypy --strict --config-file $(CURDIR)/pyproject.toml --cache-dir $(CURDIR)/.mypy_cache budgetopt; \
	status=$$?; rm -rf $$tree; exit $$status

bench: $(VENV)/built $(VENV)/has-bench
	$(BIN)/pytest benchmarks -q --benchmark-quiet $(ARGS)

bench-quick:
	$(MAKE) bench ARGS="--quick $(ARGS)"

# Needs GCC. Python itself is not instrumented, so the runtime is preloaded and leaks are not reported.
sanitize: $(VENV)/built $(VENV)/has-test
	rm -rf build/checked
	BUDGETOPT_CHECKED=1 $(BIN)/pip install -q --no-deps --target build/checked .
	cd build/checked && PYTHONPATH=$$PWD ASAN_OPTIONS=detect_leaks=0:quarantine_size_mb=32:malloc_context_size=2 \
	LD_PRELOAD="$$(gcc -print-file-name=libasan.so) $$(gcc -print-file-name=libstdc++.so)" \
	$(BIN)/pytest -q --capture=sys $(KERNEL_TESTS) $(ARGS)

# Needs clang and its OpenMP runtime, which Debian calls libomp-dev.
clang-check: clang-check-1 clang-check-0

clang-check-%: $(VENV)/built $(VENV)/has-test
	rm -rf build/clang
	CC=clang BUDGETOPT_OPENMP=$* $(BIN)/pip install -q --no-deps --target build/clang .
	cd build/clang && export PYTHONPATH=$$PWD && $(BIN)/python -m budgetopt --version && \
	$(BIN)/pytest -q -m "not slow" $(KERNEL_TESTS) $(ARGS)

# Needs Debian on x86-64. It installs the cross compiler and qemu-user if they are missing.
arm-check:
	PYTHON=$(PYTHON) bash tools/arm-check $(ARGS)

package-check:
	PYTHON=$(PYTHON) bash .ci/package-check

$(VENV)/pyvenv.cfg:
	$(PYTHON) -m venv $(VENV)

$(VENV)/built: pyproject.toml setup.py $(KERNELS) | $(VENV)/pyvenv.cfg
	$(BIN)/pip install -q -e .
	@touch $@

# Installing an extra by name would build the kernels again, so this installs its list.
$(VENV)/has-%: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/python -c 'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"]["$*"], sep="\n")' > $@.txt
	$(BIN)/pip install -q -r $@.txt
	@mv $@.txt $@
