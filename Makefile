PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal
SOURCES := pyproject.toml meson.build $(shell find fortran python namelists testcases \
	-name __pycache__ -prune -o -path 'testcases/*/results' -prune -o -print)

.PHONY: demo test test-bounds test-clients test-install test-slurm validation lint benchmarks references clean

demo: $(VENV)/built
	$(BIN)/subcurrent run testcases/radar_field/case.nml --output results/demo --overwrite

test: $(VENV)/with-test $(VENV)/built
	PATH="$(CURDIR)/$(BIN):$$PATH" $(PYTEST) -m 'not slow'

# Two whole builds: a wheel from the source archive, and an install from a git URL.
test-install: $(VENV)/with-test $(VENV)/built
	PATH="$(CURDIR)/$(BIN):$$PATH" $(PYTEST) tests/test_install.py

# The exports in the real OpenDrift and hydrolib-core, which are too large an install for `make test`.
test-clients: $(VENV)/with-test $(VENV)/with-drift $(VENV)/with-delft3d $(VENV)/built
	$(BIN)/python -c "import opendrift, hydrolib.core"
	$(BIN)/python -m pytest tests/results/export -k 'opendrift or hydrolib'

# The manual's jobs on a private Slurm. With REQUIRE_SLURM=yes, a machine that cannot run one fails and does not skip.
test-slurm: $(VENV)/with-test $(VENV)/built
	sh scripts/install_slurm.sh
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/python -m pytest tests/driver/batch/test_slurm.py

# Every figure of docs/validation.md: the tests hold its bounds, and each script prints the tables of a section.
validation: $(VENV)/with-test $(VENV)/built
	PATH="$(CURDIR)/$(BIN):$$PATH" $(PYTEST)
	$(BIN)/python -m validation.refit
	$(BIN)/python -m validation.profiles
	$(BIN)/python -m validation.tide
	$(BIN)/python -m validation.projection
	$(BIN)/python -m validation.river
	$(BIN)/python -m validation.gauging
	$(BIN)/python -m validation.surf
	$(BIN)/python -m validation.runup

# The tests that reach a kernel, on a build that checks array bounds. Real data and the largest grids would take minutes.
test-bounds: $(VENV)/with-test
	rm -rf $(VENV)/bounds
	PATH="$(CURDIR)/$(BIN):$$PATH" FFLAGS=-fcheck=bounds $(INSTALL) --no-deps --no-build-isolation \
		--config-settings=setup-args=-Doptimization=1 --target $(VENV)/bounds .
	PATH="$(CURDIR)/$(BIN):$$PATH" PYTHONPATH="$(CURDIR)/$(VENV)/bounds" SUBCURRENT_DATA=none \
		$(PYTEST) $(addprefix --ignore tests/,test_install.py test_release_0_1_0.py driver results config io) -m 'not slow' -k 'not _like'

lint: $(VENV)/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/fortitude check fortran

benchmarks: $(VENV)/with-benchmark $(VENV)/built
	$(BIN)/python benchmarks/column_kernel.py
	$(BIN)/python benchmarks/column_closures.py
	$(BIN)/python benchmarks/profile_reconstruction.py
	$(BIN)/python benchmarks/projection_solver.py
	$(BIN)/python benchmarks/radar_archive.py
	$(BIN)/python benchmarks/river_adjoint.py
	$(BIN)/python benchmarks/river_flow.py
	$(BIN)/python benchmarks/river_inversion.py
	$(BIN)/python benchmarks/surf_kernel.py
	$(BIN)/python benchmarks/whole_runs.py

references: $(VENV)/built
	$(BIN)/python scripts/write_references.py

clean:
	rm -rf $(VENV) build dist

$(VENV)/created:
	sh scripts/prepare_machine.sh "$(PYTHON)"
	$(PYTHON) -m venv $(VENV)
	touch $@

$(VENV)/built: $(SOURCES) | $(VENV)/created
	@echo "Building and installing subcurrent in $(VENV); the first time takes a few minutes."
	$(INSTALL) .
	touch $@

$(VENV)/with-%: pyproject.toml | $(VENV)/built
	$(INSTALL) $$($(BIN)/python -c "import tomllib; \
		print(*tomllib.load(open('pyproject.toml', 'rb'))['project']['optional-dependencies']['$*'])")
	touch $@
