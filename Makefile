# Every target installs what it needs: Debian's QGIS packages, then the environment in .venv.

PYTHON := .venv/bin/python
HEADLESS := xvfb-run --auto-servernum --server-args="-screen 0 1440x900x24"

.PHONY: demo test lint zip bench papers manual installs environment

demo: environment
	$(PYTHON) tools/demo.py

test: lint
	$(if $(shell command -v xvfb-run),$(HEADLESS)) $(PYTHON) -m pytest -n 2 --dist loadfile $(ARGS)

# mypy names a package after its folder, and a checkout may have any name.
lint: environment
	$(PYTHON) -m ruff check .
	$(PYTHON) -m ruff format --check .
	mkdir -p .venv/typing && ln -sfn ../.. .venv/typing/terraloom
	cd .venv/typing && ../bin/python -m mypy --config-file ../../pyproject.toml -p terraloom
	MYPYPATH=.venv/typing $(PYTHON) -m mypy --no-namespace-packages tools/*.py

zip:
	python3 tools/package.py dist/terraloom.zip

bench: environment build/mpslib
	PYTHONPATH=tests $(PYTHON) -m benchmarks $(ARGS)

# MPSlib's programs are a peer for benchmarks. Without them, their sections are skipped.
build/mpslib: | environment
	-$(PYTHON) -m pip install --quiet --disable-pip-version-check --no-deps --only-binary :all: \
		--target $@ scikit-mps==0.6.0

papers: environment
	PYTHONPATH=tests $(PYTHON) -m papers $(ARGS)

# The parameter reference, and the pictures of the pages on data.
manual: environment
	PYTHONPATH=tests $(PYTHON) -m manual $(ARGS)

# Clean environments, with the newest and the oldest libraries.
installs: environment
	PYTHONPATH=tests $(PYTHON) -m installs $(ARGS)

environment:
	@sh tools/install.sh
