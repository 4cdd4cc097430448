PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv-lowest
SYNC := $(BIN)/uv sync --frozen --inexact --compile-bytecode --quiet --python $(BIN)/python
export PATH := $(CURDIR)/$(BIN):$(PATH)
# The tests start Python hundreds of times, and each start would compile its imports anew.
unexport PYTHONDONTWRITEBYTECODE
test test-lowest test-slurm: export PYTHONPATH := $(CURDIR)/tests/startup

.PHONY: install run quick test test-lowest test-slurm lint lint-scripts bench install-peers findings

install: .venv/.installed

run: install
	$(BIN)/snakemake --profile profiles/local $(ARGS)

quick: install
	$(BIN)/snakemake --profile profiles/local --configfile workflow/presets/quick.yaml $(ARGS)

test: install
	$(BIN)/pytest -n auto --dist worksteal $(ARGS)

# The quick preset, on the oldest versions that pyproject.toml allows. A second core would only
# compile the same code again.
test-lowest: install
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip install --quiet --python $(LOWEST)/bin/python --resolution lowest-direct -e '.[pymoo]'
	$(LOWEST)/bin/r2core init $(LOWEST)/study
	cd $(LOWEST)/study && ../bin/snakemake --profile profiles/local --configfile workflow/presets/quick.yaml --cores 1
	$(LOWEST)/bin/r2core score $(LOWEST)/study/results-quick/runs/smsemoa/zdt1/seed1.nc --problem zdt1

test-slurm: install
	tests/cluster/with-slurm.sh $(BIN)/pytest -m slurm -n 4 --dist worksteal tests/cluster/slurm $(ARGS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check Snakefile workflow/rules
	$(BIN)/snakemake --lint --configfile workflow/presets/quick.yaml

# The explorer's JavaScript and CSS. This needs npm.
lint-scripts:
	npx --yes @biomejs/biome@2.6.11 ci --error-on-warnings

bench: install
	$(SYNC) --group bench
	$(BIN)/python -m benchmarks $(ARGS)

# Optuna's GPSampler and BoTorch, for the benchmarks' section "competitors".
TORCH ?= torch --index-url https://download.pytorch.org/whl/cpu
install-peers:
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/pip install --quiet $(TORCH)
	.venv-peers/bin/pip install --quiet botorch optuna greenlet ninja

# The rivals that are compiled are cheap enough for 100 seeds.
DATA := $(BIN)/snakemake data --profile profiles/local $(ARGS) --configfile workflow/presets
findings: install
	$(DATA)/claims.yaml
	$(DATA)/preferences.yaml
	$(DATA)/many_objectives.yaml --config algorithms=r2emoa,smsemoa
	$(DATA)/rivals.yaml --config seeds=100 algorithms=r2emoa,smsemoa,moead,msops
	$(BIN)/python docs/findings.py

.venv/.installed: uv.lock pyproject.toml | $(BIN)/uv
	$(SYNC)
	touch $@

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "r2core needs Python 3.11 or newer: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv
