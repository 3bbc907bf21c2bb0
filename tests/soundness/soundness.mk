# make soundness       the whole campaign; it takes COUNT, SEED, GENERATORS, JOBS, USELESS=1 and REPLAY
# make test-soundness  the short run that is part of `make test`
# make calibrate       the largest rounding error, as a share of the allowance
# EIGENOPT_LIBRARY selects another library, and WRAPPER the folder that holds its Python package.

WRAPPER_TESTS += test-soundness
WRAPPER_LINTS += lint-soundness
.PHONY: soundness test-soundness calibrate lint-soundness

PYTHON_SOUNDNESS := build/python-soundness
SOUNDNESS_NEEDS := $(PYTHON_SOUNDNESS)/ready $(if $(EIGENOPT_LIBRARY),,$(SHARED))
RUN_SOUNDNESS := EIGENOPT_LIBRARY='$(or $(EIGENOPT_LIBRARY),$(SHARED))' \
    PYTHONPATH='$(or $(WRAPPER),bindings/python/src):tests' $(PYTHON_SOUNDNESS)/bin/python -B -m
SHORT_SOUNDNESS_COUNT := 6000

$(PYTHON_SOUNDNESS)/ready: tests/soundness/requirements.txt
	@scripts/install-packages.sh test
	@echo "eigenopt: installing the Python packages of $< into $(PYTHON_SOUNDNESS)"
	python3 -m venv $(PYTHON_SOUNDNESS)
	$(PYTHON_SOUNDNESS)/bin/pip install $(PIP_QUIETLY) -r $<
	touch $@

soundness: $(SOUNDNESS_NEEDS)
	@$(RUN_SOUNDNESS) soundness $(if $(COUNT),--count $(COUNT)) $(if $(SEED),--seed $(SEED)) \
	    $(if $(GENERATORS),--generators $(GENERATORS)) $(if $(JOBS),--jobs $(JOBS)) $(if $(USELESS),--useless) \
	    $(if $(REPLAY),--replay $(REPLAY))

test-soundness: $(if $(EIGENOPT_LIBRARY),,$(SHARED))
	@if $(MAKE) --no-print-directory $(PYTHON_SOUNDNESS)/ready; then \
	    $(RUN_SOUNDNESS) soundness --count $(SHORT_SOUNDNESS_COUNT); \
	else \
	    echo "SKIPPED: THE SOUNDNESS CAMPAIGN WAS NOT RUN, because Python or its packages could not be installed"; \
	fi

calibrate: $(SOUNDNESS_NEEDS)
	@$(RUN_SOUNDNESS) soundness.calibrate

lint-soundness: $(PYTHON)/has-lint
	$(PYTHON)/bin/ruff check --no-cache tests/soundness
	$(PYTHON)/bin/ruff format --no-cache --check tests/soundness
	$(PYTHON)/bin/mypy --cache-dir build/mypy tests/soundness
