PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
KERNELS := $(wildcard _core/*.pyx _core/*.pxd _core/*.h)

.PHONY: typecheck

# mypy cannot follow the mapping of _core/ to budgetopt._core, so it reads a copy laid out as installed.
typecheck:
	@tree=$$(mktemp -d) && cp -R budgetopt $$tree && cp -R _core $$tree/budgetopt && cd $$tree && \
	$(abspath $(BIN))/mypy --config-file $(CURDIR)/pyproject.toml --cache-dir $(CURDIR)/.mypy_cache budgetopt; \
	status=$$?; rm -rf $$tree; exit $$status
