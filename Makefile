# Every target installs what it needs into .venv. Options, as in `make run OFFLINE=1 CORES=8`:
#   OFFLINE=1        never try to download the riboflavin data
#   RIBOFLAVIN=PATH  use this copy of it
#   REAL_TABLES=DIR  for the benchmark: a folder of real tables
#   TRUTH_TABLES=DIR for the benchmark: a folder of tables whose acting variables are known
#   WANG=FILE        for the benchmark: the published means of Wang et al. (2020)
#   CONFIG=FILE      another study than config/config.yaml
#   ARGS="..."       further arguments for snakemake, or for the benchmark
PYTHON ?= python3
VENV ?= .venv
CORES ?= all
OLDEST := $(VENV)/oldest
BIN := $(VENV)/bin
DOWNLOAD := $(if $(filter-out 0,$(OFFLINE))$(RIBOFLAVIN)$(filter -n --dry-run --dryrun,$(ARGS)),,1)
export RIBOFLAVIN REAL_TABLES TRUTH_TABLES WANG

.PHONY: run demo install test test-slow test-oldest test-conda lint bench docs site

run: $(VENV)/installed
	@test -e "$(or $(CONFIG),.)" || { echo "There is no config file $(CONFIG)." >&2; exit 1; }
	ACLASSO_DOWNLOAD=$(DOWNLOAD) ACLASSO_RIBOFLAVIN="$$RIBOFLAVIN" "$(BIN)/snakemake" $(ARGS) --cores $(CORES) \
		--logger aclasso $(if $(CONFIG),--configfile "$(CONFIG)")

demo: $(VENV)/installed
	"$(BIN)/snakemake" --cores $(CORES) --configfile config/demo.yaml --logger aclasso

install: $(VENV)/installed

test: $(VENV)/installed-dev
	"$(BIN)/pytest" -n 2 --dist loadgroup -m "not slow"

test-slow: $(VENV)/installed-dev
	"$(BIN)/pytest" -n 2 --dist loadgroup -m slow

# The example, the readers and the workflow, on the lowest version of each dependency that pyproject.toml allows.
test-oldest:
	$(PYTHON) -m venv "$(OLDEST)"
	grep -oE '"[A-Za-z0-9-]+>=[0-9.]+' pyproject.toml | sed 's/"//; s/>=/==/' | sort -u >"$(OLDEST)/bounds.txt"
	"$(OLDEST)/bin/python" -m pip install --quiet --constraint "$(OLDEST)/bounds.txt" --editable ".[h5ad]" \
		hypothesis openpyxl pytest pytest-xdist
	"$(OLDEST)/bin/aclasso" example "$(OLDEST)/example"
	"$(OLDEST)/bin/pytest" -n 2 --dist loadgroup --disable-warnings tests/tables tests/workflow/test_any_snakemake.py

# The demo with only Snakemake and conda installed.
test-conda: $(VENV)/installed
	tests/conda.sh "$(VENV)"

lint: $(VENV)/installed-dev
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/snakefmt" --check Snakefile workflow
	"$(BIN)/snakemake" --lint

bench: $(VENV)/installed
	"$(BIN)/python" benchmarks/run.py $(ARGS)

# The tables and figures in docs/, from the results folders that exist.
docs: $(VENV)/installed
	"$(BIN)/python" docs/refresh.py

# The manual as a site with search, in build/site.
site: $(VENV)/installed-dev
	rm -rf build/manual && mkdir -p build/manual
	cp --parents README.md CHANGELOG.md CITATION.cff config/README.md docs/*.md docs/figures/* build/manual
	"$(BIN)/mkdocs" build --strict

$(VENV)/installed: envs/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv "$(VENV)"
	"$(BIN)/python" -m pip install --quiet --requirement envs/requirements.txt
	"$(BIN)/python" -m pip install --quiet --no-deps --editable .
	"$(BIN)/python" -m compileall -q src
	touch "$@"

$(VENV)/installed-dev: envs/requirements-dev.txt $(VENV)/installed
	"$(BIN)/python" -m pip install --quiet --requirement envs/requirements-dev.txt
	touch "$@"
