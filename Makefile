# The interpreter that .venv is made from; 3.11 or newer.
PYTHON ?= python3

BIN := .venv/bin
# Each stamp is written last, so an interrupted recipe runs again.
CREATED := .venv/.created
INSTALLED := .venv/.installed

.PHONY: install test lint docs demo bench

install: $(INSTALLED)
	@$(BIN)/python -m visco_rom.install
	@$(BIN)/python -m compileall -q visco_rom

test: install
	@$(BIN)/python -m visco_rom.install.browser
	$(BIN)/python -m pytest -n 2 --dist loadfile

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy visco_rom

# The reference imports every public name, and so needs the stack. A warning is an error.
docs: install
	@$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[test,docs]"
	rm -rf build/docs docs/gallery docs/reference
	OMP_NUM_THREADS=1 $(BIN)/python -m sphinx --fail-on-warning --quiet docs build/docs
	@echo "Open build/docs/index.html"

demo: install
	OMP_NUM_THREADS=1 $(BIN)/python demos/paper/pulse.py --size demo -o results/demo

$(CREATED):
	@sh visco_rom/install/bootstrap.sh "$(PYTHON)" .venv
	@touch $@

$(INSTALLED): $(CREATED) setup.cfg pyproject.toml
	@echo "Installing visco-rom and its Python dependencies into .venv"
	@$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[test]"
	@touch $@

bench: install
	@$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[test,bench]"
	$(BIN)/python benchmarks/run.py $(ONLY)
