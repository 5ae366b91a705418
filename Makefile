PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-slow test-manual test-lowest lint bench meshes docs reference pictures libraries

# The seed is fixed, so a second `make demo` finds its trials already stored.
demo: $(VENV)/has-package
	$(BIN)/fem-forage sweep paper-2 --set school.sensitivity=0.5 --vary school.size=2,5,9,14,20 \
		--trials 200 --seed 1 --out out/demo

test: $(VENV)/has-test
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile

test-slow: $(VENV)/has-test
	$(BIN)/pytest -m "slow or paraview"

test-manual: $(VENV)/has-test
	$(BIN)/pytest -m manual

# In an environment of its own, with every dependency at its lower bound.
test-lowest: | libraries
	$(PYTHON) -m venv $(VENV)-lowest
	$(PYTHON) .ci/lowest.py > $(VENV)-lowest/lowest.txt
	$(VENV)-lowest/bin/pip install --quiet --constraint $(VENV)-lowest/lowest.txt --editable ".[test]"
	$(VENV)-lowest/bin/pytest -n auto --maxprocesses 4 --dist loadfile

lint: $(VENV)/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	npx --yes @biomejs/biome@2.6.11 ci --error-on-warnings

bench: $(VENV)/has-benchmark
	$(BIN)/python -m benchmarks $(SECTIONS)

meshes: $(VENV)/has-package
	$(BIN)/python meshes/rebuild.py

docs: $(VENV)/has-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs . out/site
	@echo "The manual: out/site/index.html"

reference: $(VENV)/has-package
	$(BIN)/python -m docs.generate

pictures: $(VENV)/has-package
	$(BIN)/python -m docs.generate.pictures

libraries:
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'Python 3.11 or later is needed: make PYTHON=python3.12 ...')"
	@$(PYTHON) -P fem_forage/mesher/libraries.py

$(VENV)/has-package: pyproject.toml | libraries
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	@touch $@

$(VENV)/has-%: $(VENV)/has-package
	$(BIN)/pip install --quiet --editable ".[$*]"
	@touch $@
