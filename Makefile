PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint requirements.lock
CONDA_ENV := $(CURDIR)/.venv/conda
PYTEST := pytest --numprocesses auto --maxprocesses 8 --dist loadfile --no-loadscope-reorder

.PHONY: demo test chromium lint pytest test-oldest test-conda test-slurm reference lock

demo: .venv/runtime.stamp
	$(BIN)/meandro demo .

# Two steps run at a time, since all but pytest would leave a core idle.
test:
	$(MAKE) --jobs 2 .venv/test.stamp chromium
	$(MAKE) --jobs 2 lint pytest

chromium:
	sh tests/install_chromium.sh

lint: .venv/test.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

pytest: .venv/test.stamp
	$(BIN)/$(PYTEST)

# The lowest versions that pyproject.toml allows, in an environment of their own. SLURM's plugin stays out:
# it would lift NumPy and pandas, and its lowest version is the one that test-slurm runs.
test-oldest: .venv/uv.stamp chromium
	$(PYTHON) -m venv .venv/oldest
	$(BIN)/uv pip compile --quiet --resolution lowest-direct pyproject.toml > .venv/oldest/pins.txt
	.venv/oldest/bin/python -m pip install --quiet --constraint .venv/oldest/pins.txt --editable '.[test]'
	.venv/oldest/bin/$(PYTEST)

# The environment of environment.yml, from conda-forge. Needs micromamba. TESTS may name some of the tests.
test-conda: chromium
	rm -rf $(CONDA_ENV)
	micromamba create --yes --quiet --prefix $(CONDA_ENV) --file environment.yml
	$(CONDA_ENV)/bin/python -m pip install --quiet --editable '.[test]'
	micromamba run --prefix $(CONDA_ENV) $(PYTEST) $(TESTS)

# Needs root on Debian or Ubuntu.
test-slurm: .venv/test.stamp .venv/slurm.stamp
	bash tests/pipeline/with_slurm.sh $(BIN)/pytest -m slurm tests/pipeline

reference: .venv/runtime.stamp
	$(BIN)/python docs/generate.py

lock: .venv/uv.stamp
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-header --no-annotate \
		pyproject.toml --output-file requirements.lock

$(BIN)/pip:
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "meandro needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/runtime.stamp: pyproject.toml requirements.lock | $(BIN)/pip
	$(INSTALL) --editable .
	$(BIN)/python -m compileall -q workflow
	touch $@

.venv/uv.stamp: | $(BIN)/pip
	$(BIN)/python -m pip install --quiet uv
	touch $@

.venv/%.stamp: .venv/runtime.stamp
	$(INSTALL) --editable '.[$*]'
	touch $@
