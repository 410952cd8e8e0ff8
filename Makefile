# Every target creates the environment it needs in .venv. Choose the interpreter with PYTHON=python3.12.
PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
export PATH := $(BIN):$(PATH)

.PHONY: demo lab test test-lowest lint export fresh docs reproduce train bench bench-accuracy

.venv/.base: settings.ini setup.py pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.dev: .venv/.base
	$(BIN)/pip install --quiet --editable ".[all,dev]"
	touch $@

.venv/.bench: .venv/.dev
	$(BIN)/pip install --quiet --editable ".[bench]"
	touch $@

demo: .venv/.base
	$(BIN)/python -m mixica._demo demo.png

lab: .venv/.dev
	$(BIN)/jupyter lab nbs/index.ipynb

# One thread a worker: the workers already fill the cores.
test: .venv/.dev
	OMP_NUM_THREADS=1 MPLBACKEND=Agg $(BIN)/nbdev-test
	OMP_NUM_THREADS=1 MPLBACKEND=Agg $(BIN)/pytest --numprocesses auto --dist loadfile

# The same tests with every requirement and extra at its minimum in settings.ini, in an environment of its own.
LOWEST := $(CURDIR)/.venv-lowest/bin
MINIMUMS = $(shell sed '/^\[tools\]/q' settings.ini | grep -oE '[^ ]+>=[0-9.]+' | sed 's/>=/==/')

.venv-lowest/.test: settings.ini setup.py pyproject.toml
	$(PYTHON) -m venv .venv-lowest
	$(LOWEST)/pip install --quiet --editable ".[all,test]" $(foreach pin,$(MINIMUMS),"$(pin)")
	touch $@

test-lowest: .venv-lowest/.test
	OMP_NUM_THREADS=1 MPLBACKEND=Agg $(LOWEST)/pytest --numprocesses auto --dist loadfile \
		--ignore tests/site --ignore tests/widgets/test_browser_lab.py
	OMP_NUM_THREADS=1 MPLBACKEND=Agg $(LOWEST)/nbdev-test

docs: .venv/.dev
	$(BIN)/python -m docsite build

reproduce: .venv/.base
	$(BIN)/python -m mixica._reproduction

# The detector's weights. nbs/4_faults/2_spans/9_training.ipynb names the files that RECORDINGS must hold.
train: .venv/.dev
	@test -d "$(RECORDINGS)" || { echo "Give the folder: make train RECORDINGS=path"; exit 1; }
	$(BIN)/python -m mixica._training.training "$(RECORDINGS)" mixica/weights.npz nbs/5_evidence/results/training.json

# The section on real EEG runs only if RECORDINGS is given, as below.
bench: .venv/.bench
	$(BIN)/python benchmarks/speed.py $(if $(RECORDINGS),--recordings "$(RECORDINGS)")
	$(BIN)/python benchmarks/redraw.py

# The figures that need real recordings. RECORDINGS is a folder laid out as nbs/5_evidence/6_benchmarks.ipynb describes.
bench-accuracy: .venv/.bench
	@test -d "$(RECORDINGS)" || { echo "Give the folder: make bench-accuracy RECORDINGS=path"; exit 1; }
	$(BIN)/python benchmarks/peers.py "$(RECORDINGS)"
	$(BIN)/python benchmarks/clipping.py "$(RECORDINGS)"
	$(BIN)/python benchmarks/components.py "$(RECORDINGS)"
	$(BIN)/python benchmarks/eeg_faults.py "$(RECORDINGS)"
	$(BIN)/python benchmarks/natural_faults.py "$(RECORDINGS)"
	$(BIN)/python benchmarks/findings.py "$(RECORDINGS)"
	$(BIN)/python benchmarks/span_stages.py "$(RECORDINGS)"
	$(BIN)/python benchmarks/eeg_repair.py "$(RECORDINGS)"
	$(BIN)/python benchmarks/real_recordings.py "$(RECORDINGS)"
	$(BIN)/python benchmarks/repair.py "$(RECORDINGS)"
	$(BIN)/python benchmarks/ica_accuracy.py "$(RECORDINGS)/audio"
	$(BIN)/python benchmarks/limits.py
	$(BIN)/python benchmarks/limits_in_time.py "$(RECORDINGS)"
	$(BIN)/python benchmarks/ablation.py "$(RECORDINGS)"
	$(BIN)/python benchmarks/thin_sets.py "$(RECORDINGS)"
	$(BIN)/python benchmarks/imputation.py "$(RECORDINGS)"
	$(BIN)/python benchmarks/outliers.py
	$(BIN)/python benchmarks/iclabel.py "$(RECORDINGS)"

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

export: .venv/.dev
	$(BIN)/nbdev-export

# Fails if mixica/ is not exactly what the notebooks export, a module without a notebook included.
fresh: .venv/.dev
	@scratch=$$(mktemp -d) && trap 'rm -rf "$$scratch"' EXIT && \
	cp -RL nbs pyproject.toml "$$scratch" && (cd "$$scratch" && $(BIN)/nbdev-export) && \
	diff -r -x __pycache__ -x py.typed -x weights.npz mixica "$$scratch/mixica" || \
	{ echo "mixica/ differs from the notebooks: run 'make export'"; exit 1; }
