# Every target sets up what it needs. `make help` lists them.
PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
export PATH := $(BIN):$(PATH)
# Each of the many solver processes would otherwise compile its Python again.
unexport PYTHONDONTWRITEBYTECODE

PIP_INSTALL := "$(BIN)/python" -m pip install --quiet --disable-pip-version-check
INSTALLED := $(VENV)/installed
DEVELOPED := $(VENV)/installed-dev
REFERENCE := tests/reference/experiment.toml

# For asv: the commits, and a regular expression that selects benchmarks.
BASE ?= main
RANGE ?= HEAD^!
BENCH ?= .
# Those that take no solver, and the others for two solvers: `quality` has run them all.
SAMPLE := ^framework|fifo|min-distance

.PHONY: help install develop demo reproduce site test lint format pytest quality submissions \
	quick-reference notebook package asv-machine asv-check asv-run asv-continuous asv-publish

help: ## List these targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "%-16s %s\n", $$1, $$2 }' Makefile

$(VENV)/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "hsbench needs Python 3.11 or later; name one, as in: make PYTHON=python3.13")'
	$(PYTHON) -m venv "$(VENV)" || { rm -f "$@"; exit 1; }

$(INSTALLED): pyproject.toml | $(VENV)/pyvenv.cfg
	@echo "Installing hsbench and its libraries into $(VENV), which takes about a minute."
	$(PIP_INSTALL) --constraint constraints.txt --editable .
	touch "$@"

$(DEVELOPED): pyproject.toml constraints.txt | $(VENV)/pyvenv.cfg
	$(PIP_INSTALL) --constraint constraints.txt --no-compile --editable ".[dev,cluster,asv,gym,site,tune]"
	@# pip would do this on one core, and for the libraries' tests too. Like pip, pass over faulty files.
	@"$(BIN)/python" -W ignore -m compileall -qq -j 0 -x 'site-packages/.*/tests/' "$(VENV)/lib" || true
	touch "$@" "$(INSTALLED)"

install: $(INSTALLED) ## Install into .venv, and compile the solvers' kernels
develop: $(DEVELOPED) ## The same, with every extra and the test tools
install develop:
	"$(BIN)/python" scripts/compile_kernels.py

demo: $(INSTALLED) ## Measure what repair buys, in a minute or two
	"$(BIN)/python" -m publishing.demo

reproduce: install ## Repeat the published runs, which takes hours, and rewrite what is made from them
	"$(BIN)/hsbench" fetch rescheduling
	"$(BIN)/python" -m publishing.reproduce

site: $(DEVELOPED) ## Build the leaderboard and the manual; open build/site/index.html
	"$(BIN)/python" -m publishing.site

# Two at a time: lint while the kernels compile, and then the other checks beside pytest.
test: $(DEVELOPED) ## Everything that CI checks
	$(MAKE) --no-print-directory --jobs=2 lint pytest quality submissions asv-check

lint: $(DEVELOPED) ## Check style, types and the order of imports
	"$(BIN)/ruff" check
	"$(BIN)/ruff" format --check
	"$(BIN)/mypy"
	"$(BIN)/lint-imports"

format: $(DEVELOPED) ## Format the code
	"$(BIN)/ruff" check --fix-only
	"$(BIN)/ruff" format

pytest: develop ## Run the tests, those of the docs included
	OPENBLAS_NUM_THREADS=1 "$(BIN)/pytest" --numprocesses auto --maxprocesses 8 --dist loadfile --no-loadscope-reorder

quality: develop ## Hold the solvers' answers to tests/reference
	rm -rf build/quick
	"$(BIN)/hsbench" run $(REFERENCE) --jobs 2 --out build/quick
	"$(BIN)/hsbench" compare --no-times tests/reference build/quick

submissions: $(INSTALLED) ## Judge every entry of the leaderboard again
	"$(BIN)/hsbench" verify submissions

quick-reference: develop ## Make today's answers the reference in tests/reference
	"$(BIN)/python" scripts/quick_reference.py $(REFERENCE) tests/reference

notebook: $(DEVELOPED) ## Make the tutorial's notebook from its page
	"$(BIN)/jupytext" --to ipynb docs/tutorial.md \
		--update-metadata '{"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}'

package: $(DEVELOPED) ## Try the wheel and a git install in new environments, on each of PYTHONS
	"$(BIN)/python" scripts/check_package.py $(PYTHONS)

asv-machine: $(DEVELOPED)
	"$(BIN)/asv" machine --yes > /dev/null

asv-check: develop asv-machine ## Check the benchmarks, and run a sample once on the working tree
	"$(BIN)/asv" check --python=same
	"$(BIN)/asv" run --python=same --quick --dry-run --show-stderr --bench '$(SAMPLE)'

asv-run: asv-machine ## Measure the commits in RANGE (default: the last one)
	"$(BIN)/asv" run --show-stderr --bench '$(BENCH)' '$(RANGE)'

asv-continuous: asv-machine ## Fail if HEAD is slower, larger or worse than BASE (default: main)
	"$(BIN)/python" scripts/asv_continuous.py '$(BASE)' '$(BENCH)'

asv-publish: $(DEVELOPED) ## Draw the measured history in .asv/html
	"$(BIN)/asv" publish
