# Every target installs what it needs: Debian's QGIS packages, then the environment in .venv.
# Those that use conda-forge's QGIS install it in build/.

PYTHON := .venv/bin/python
HEADLESS = $(if $(shell command -v xvfb-run),xvfb-run --auto-servernum --server-args="-screen 0 1440x900x24")
PYTEST := -m pytest -n 2 --dist loadfile
IN_QGIS := tests/plugin tests/ui

# The tests among $(2), in conda-forge's QGIS $(1). The status 77 means that it said what it skipped.
in_conda = $(if $(2),$(HEADLESS) bash tools/conda_qgis.sh $(1) $(PYTEST) $(2) || [ $$? = 77 ])

.PHONY: demo test lint zip bench papers manual screenshots installs environment

demo: environment
	$(PYTHON) tools/demo.py

test: lint build/pyqt6
	$(HEADLESS) $(PYTHON) $(PYTEST) $(ARGS)
	$(call in_conda,3.44,$(if $(ARGS),$(filter $(IN_QGIS:=%),$(ARGS)),$(IN_QGIS)))

# PyQt6 must stay out of QGIS's sight, so it has a folder of its own.
build/pyqt6: | environment
	$(PYTHON) -m pip install --quiet --disable-pip-version-check --only-binary :all: --target $@ PyQt6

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

# The pictures of the tutorial and the README.
screenshots:
	PYTHONPATH=tests:tools bash tools/conda_qgis.sh 3.44 tests/plugin/screenshots.py

# Clean environments, with the newest and the oldest libraries, and the plugin in QGIS 3.40.
installs: environment
	PYTHONPATH=tests $(PYTHON) -m installs $(ARGS)
	$(call in_conda,3.40,$(if $(ARGS),,$(IN_QGIS)))

environment:
	@sh tools/install.sh
