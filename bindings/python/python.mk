# make test-python            build the wheel, install it into a virtual environment and test it
# make wheel                  build/wheel/eigenopt-*.whl
# make bench-python           what the wrapper adds to a solve
# make test-packages-outside  use the Python and Rust packages from outside the checkout; compiles for minutes

WRAPPER_TESTS += test-python
WRAPPER_LINTS += lint-python
.PHONY: test-python lint-python bench-python wheel test-packages-outside

PYTHON_TEST := build/python-test
PIP_QUIETLY := --quiet --disable-pip-version-check
INSTALL_WHEEL := pip install $(PIP_QUIETLY) --force-reinstall --no-deps build/wheel/eigenopt-*.whl

$(PYTHON_TEST)/ready: bindings/python/requirements-test.txt
	@scripts/install-packages.sh test
	@echo "eigenopt: installing the Python packages of $< into $(PYTHON_TEST)"
	python3 -m venv $(PYTHON_TEST)
	$(PYTHON_TEST)/bin/pip install $(PIP_QUIETLY) -r $<
	touch $@

wheel: $(SHARED) $(PYTHON_TEST)/ready | packages
	rm -rf build/wheel
	EIGENOPT_LIBRARY=$(SHARED) $(PYTHON_TEST)/bin/python -m hatchling build --target wheel --directory build/wheel

test-python: $(SHARED)
	@if $(MAKE) --no-print-directory $(PYTHON_TEST)/ready; then \
	    $(MAKE) --no-print-directory -o $(SHARED) wheel && $(PYTHON_TEST)/bin/$(INSTALL_WHEEL) && \
	    env -u EIGENOPT_LIBRARY -u PYTHONPATH $(PYTHON_TEST)/bin/pytest -q -p no:cacheprovider; \
	else \
	    echo "SKIPPED: THE PYTHON WRAPPER WAS NOT TESTED, because Python or its packages could not be installed"; \
	fi

lint-python: $(PYTHON)/has-lint
	$(PYTHON)/bin/ruff check --no-cache benches bindings/python examples
	$(PYTHON)/bin/ruff format --no-cache --check benches bindings/python examples
	$(PYTHON)/bin/mypy --cache-dir build/mypy benches examples/convex bindings/python/src $(wildcard bindings/python/*.py)

bench-python: wheel
	$(PYTHON_TEST)/bin/$(INSTALL_WHEEL)
	OPENBLAS_NUM_THREADS=1 $(PYTHON_TEST)/bin/python bindings/python/overhead.py

test-packages-outside: wheel
	CARGO='$(CARGO)' CARGO_TARGET_DIR='$(abspath $(CARGO_TARGET_DIR))' tests/packages.sh build/wheel/eigenopt-*.whl
