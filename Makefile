PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
ACTIVE := PATH="$(abspath $(BIN)):$$PATH"
INSTALL := $(BIN)/python -m pip install --quiet
PYTEST := $(ACTIVE) OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal
BUILD_TOOLS := $(VENV)/with-build-system $(VENV)/with-wheel
SOURCES := pyproject.toml meson.build meson.options $(shell find fortran python namelists testcases \
	-name __pycache__ -prune -o -path 'testcases/*/results' -prune -o -print)

.PHONY: demo wheel test test-bounds test-clients test-install test-slurm validation lint benchmarks references clean

demo: $(VENV)/built
	$(BIN)/subcurrent run testcases/radar_field/case.nml --output results/demo --overwrite

# The build that is installed in $(VENV), with the compiler's libraries copied in.
wheel: $(VENV)/built
	rm -f dist/*manylinux*.whl
	$(ACTIVE) auditwheel repair --wheel-dir dist $(VENV)/wheel/*.whl

test: $(VENV)/with-test $(VENV)/built
	$(PYTEST) -m 'not slow'

# The wheel, the lower bounds and other compilers, each in an environment of its own.
test-install: $(VENV)/with-test wheel
	$(PYTEST) tests/test_install.py

# The exports in the real OpenDrift and hydrolib-core, whose many requirements stay out of $(VENV).
test-clients: $(VENV)/with-test $(VENV)/built
	rm -rf $(VENV)/clients
	$(BIN)/uv venv --quiet --python $(BIN)/python $(VENV)/clients
	$(BIN)/uv pip install --quiet --python $(VENV)/clients "$$(echo $(VENV)/wheel/*.whl)[drift,delft3d]" hypothesis pytest
	$(VENV)/clients/bin/python -c "import opendrift, hydrolib.core"
	$(VENV)/clients/bin/python -m pytest -k 'opendrift or hydrolib' \
		$(addprefix tests/results/export/,test_export.py maps/test_opendrift.py)

# The manual's jobs on a private Slurm. With REQUIRE_SLURM=yes, a machine that cannot run one fails and does not skip.
test-slurm: $(VENV)/with-test $(VENV)/built
	sh scripts/install_slurm.sh
	$(ACTIVE) $(BIN)/python -m pytest tests/driver/batch/test_slurm.py

# Every figure of docs/validation.md: the tests hold its bounds, and each script prints the tables of a section.
validation: $(VENV)/with-test $(VENV)/built
	$(PYTEST) --ignore tests/test_install.py
	$(BIN)/python -m validation.refit
	$(BIN)/python -m validation.profiles
	$(BIN)/python -m validation.tide
	$(BIN)/python -m validation.projection
	$(BIN)/python -m validation.river
	$(BIN)/python -m validation.gauging
	$(BIN)/python -m validation.surf
	$(BIN)/python -m validation.runup

# The tests that reach a kernel, on a build that checks array bounds. Real data and the largest grids would take minutes.
test-bounds: $(VENV)/with-test $(BUILD_TOOLS)
	rm -rf $(VENV)/bounds
	$(ACTIVE) FFLAGS=-fcheck=bounds $(INSTALL) --no-deps --no-build-isolation --target $(VENV)/bounds \
		--config-settings=setup-args=-Doptimization=1 --config-settings=setup-args=-Dwide_vectors=disabled .
	PYTHONPATH="$(abspath $(VENV))/bounds" SUBCURRENT_DATA=none \
		$(PYTEST) $(addprefix --ignore tests/,test_release_0_1_0.py driver results config io) -m 'not slow' -k 'not _like'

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
	$(BIN)/python benchmarks/surf_series.py
	$(BIN)/python benchmarks/whole_runs.py

references: $(VENV)/built
	$(BIN)/python scripts/write_references.py

clean:
	rm -rf $(VENV) build dist

$(VENV)/created:
	sh scripts/prepare_machine.sh "$(PYTHON)"
	$(PYTHON) -m venv $(VENV)
	touch $@

# Meson's folder is kept, so only what has changed is compiled again.
$(VENV)/built: $(SOURCES) $(BUILD_TOOLS)
	@echo "Building and installing subcurrent in $(VENV); the first time takes a few minutes."
	rm -rf $(VENV)/wheel
	$(ACTIVE) $(BIN)/python -m pip wheel --quiet --no-deps --no-build-isolation --wheel-dir $(VENV)/wheel \
		--config-settings=build-dir="$(abspath $(VENV))/meson" .
	$(INSTALL) --no-deps --force-reinstall $(VENV)/wheel/*.whl
	touch $@

# A group of requirements, beside the package's own.
$(VENV)/with-%: pyproject.toml | $(VENV)/created
	$(BIN)/python scripts/requirements.py dependencies $* > $@.txt
	$(INSTALL) --requirement $@.txt
	touch $@
