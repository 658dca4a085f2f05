# Every target sets up what it needs in .venv and build/, which git ignores.
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: demo test lint test-system mutants bench docs clean

demo: $(READY)
	$(BIN)/picodlp demo

test: $(READY)
	$(BIN)/pytest -n auto --dist worksteal --cov

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Needs Debian 12 on x86-64, and root or sudo for its packages.
test-system: build/system/.ready
	$(BIN)/pytest tests/system

mutants: $(READY)
	$(BIN)/python tests/mutants.py

bench: build/system/.ready
	$(BIN)/pip install --quiet opencv-python-headless
	PYTHONPATH=$(CURDIR)/tests $(BIN)/python -m benchmarks $(ONLY)

docs: $(READY)
	$(BIN)/python -m picodlp.projector.command_reference > docs/commands.md
	$(BIN)/picodlp demo --out build/demo
	cp build/demo/report.png docs/report.png

clean:
	rm -rf .venv build demo-out

$(READY): pyproject.toml firmware/boot.py firmware/main.py
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@

build/system/.ready: $(READY) tests/system/prepare.sh
	bash tests/system/prepare.sh
	touch $@
