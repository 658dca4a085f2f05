# Every target sets up what it needs in .venv and build/, which git ignores.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.ready
export PATH := $(abspath $(BIN)):$(PATH)

# A rig is what some system tests need built or installed. tests/system/prepare.sh makes
# build/system, and each tests/system/NAME/prepare.sh makes build/NAME.
RIGS := build/system/.ready \
	$(patsubst tests/system/%/prepare.sh,build/%/.ready,$(wildcard tests/system/*/prepare.sh))

.PHONY: demo test test-oldest lint test-system mutants bench docs clean

demo: $(READY)
	$(BIN)/picodlp demo

test: $(READY)
	$(BIN)/pytest -n auto --dist worksteal --cov

# The same tests, with each dependency at the lower bound that pyproject.toml gives it.
test-oldest: build/oldest.txt
	$(MAKE) test VENV=build/oldest CONSTRAINTS=$<

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy docs/generate
	$(BIN)/lint-imports

# Needs Debian 12 on x86-64, and root or sudo for its packages.
test-system: $(READY) $(RIGS)
	$(BIN)/pip install --quiet --disable-pip-version-check spidev
	$(BIN)/pytest tests/system

mutants: $(READY)
	$(BIN)/pip install --quiet --disable-pip-version-check 'mutmut==3.10.*'
	$(BIN)/python tests/mutants.py

bench: $(READY) build/system/.ready build/pico/.ready
	$(BIN)/pip install --quiet opencv-python-headless
	PYTHONPATH=$(CURDIR)/tests $(BIN)/python -m benchmarks $(ONLY)

docs: $(READY)
	PYTHONPATH=docs $(BIN)/python -m generate docs
	$(BIN)/picodlp demo --out build/demo
	cp build/demo/report.png docs/report.png

clean:
	rm -rf .venv build demo-out

$(READY): pyproject.toml firmware/boot.py firmware/main.py
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check $(CONSTRAINTS:%=--constraint %) \
		--editable '.[dev]'
	touch $@

build/oldest.txt: pyproject.toml
	mkdir -p build
	grep -oE '"[[:alnum:]-]+>=[[:alnum:].]+' $< | sed 's/"//; s/>=/==/' > $@

build/system/.ready: tests/system/prepare.sh tests/system/build_kernel.sh tests/system/guest/init
	bash $<
	touch $@

build/%/.ready: tests/system/%/prepare.sh | $(READY) build/system/.ready
	bash $<
	mkdir -p $(@D)
	touch $@
