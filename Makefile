PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo workbench test lint wheel docs generated bench

demo: $(VENV)/base
	$(BIN)/metrolib calibrate examples/santiago-2018/campaign.toml --out demo/santiago-2018 --force --brief
	$(BIN)/metrolib calibrate examples/simulated-pyranometer/campaign.toml --out demo/simulated-pyranometer --force --brief
	@echo
	@echo "The reports are demo/santiago-2018/report.html and demo/simulated-pyranometer/report.html."

workbench: $(VENV)/workbench
	test -d demo/workbench || for name in certificate data-sheet field-history proficiency-test shared-wrr simulated-pyranometer; \
	do $(BIN)/metrolib examples $$name demo/workbench/$$name; done
	$(BIN)/metrolib workbench demo/workbench

test: $(VENV)/dev
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile

lint: $(VENV)/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel: $(VENV)/dev
	$(BIN)/python tests/check_installed.py

docs: $(VENV)/dev
	$(BIN)/sphinx-build --fail-on-warning --quiet --fresh-env docs build/docs
	@echo "The manual is build/docs/index.html."

generated: $(VENV)/dev
	$(BIN)/python -m metrolib.audit.schemas.generate
	$(BIN)/python docs/generate.py

bench: $(VENV)/bench
	$(BIN)/python tests/benchmarks/run.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[pdf]"
	touch $@

$(VENV)/dev $(VENV)/bench $(VENV)/workbench: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$(@F)]"
	touch $@
