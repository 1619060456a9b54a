# Everything here works without ROS: .venv gets ROS 2's Python wheels.
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check
SPEED ?= 20

# A sourced ROS installation, or another environment of ROS's wheels, must not mix with these.
unexport AMENT_PREFIX_PATH CMAKE_PREFIX_PATH LD_LIBRARY_PATH PYTHONPATH
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE

# Python sources are used where they lie. Only a change to these needs a build, and an incremental
# one. The folders are listed too, so that deleting a file counts.
COMPILED := setup.py package.xml CMakeLists.txt $(shell find action cmake kernel msg srv)

.PHONY: run install test check sanitize demo-vda5050 clean

run: install
	@$(BIN)/warehouse-fleet up --speed $(SPEED) --exit-when-done --port 0 --replay replay.html $(ARGS)

install: $(VENV)/installed

test: install
	$(BIN)/python -m pytest $(ARGS)

check: install
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	find kernel -name '*.[ch]pp' | xargs clang-format --dry-run --Werror

# The kernel's tests under AddressSanitizer and UBSan. Python itself never frees some memory, and
# does not link the C++ runtime, whose exceptions the sanitizer must intercept.
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all
SANITIZED := build/sanitize/_kernel.so

sanitize: install $(SANITIZED)
	LD_PRELOAD="$$($(CXX) -print-file-name=libasan.so) $$($(CXX) -print-file-name=libstdc++.so)" \
	ASAN_OPTIONS=detect_leaks=0 PYTHONPATH=test \
	$(BIN)/python -m support.sanitized_pytest $(SANITIZED) --capture=sys \
	$(or $(ARGS),test/mapf test/storage test/planning)

$(SANITIZED): $(patsubst %.cpp,build/sanitize/%.o,$(shell find kernel -name '*.cpp'))
	$(CXX) -shared -pthread $(SANITIZERS) $^ -o $@

build/sanitize/%.o: %.cpp $(shell find kernel -name '*.hpp') | install
	@mkdir -p $(@D)
	$(CXX) -std=c++17 -O1 -g1 -fPIC -fvisibility=hidden -D_GLIBCXX_ASSERTIONS $(SANITIZERS) \
	-Ikernel $$($(BIN)/python -m pybind11 --includes) -c $< -o $@

demo-vda5050: install
	@$(BIN)/python examples/vda5050/demo.py $(if $(TRACE),--trace "$(TRACE)") $(ARGS)

clean:
	rm -rf $(VENV) .cache build *.egg-info replay.html warehouse_fleet/*.so
	rm -rf warehouse_fleet/action warehouse_fleet/msg warehouse_fleet/srv

$(VENV)/build-requirements.txt: pyproject.toml
	@echo "Setting up $(VENV) with ROS 2's build tools"
	@test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	@sed -n '/^requires = \[/,/^\]/s/^ *"\(.*\)",$$/\1/p' $< > $@.new
	@$(PIP) install --quiet --requirement $@.new
	@mv $@.new $@

$(VENV)/installed: $(VENV)/build-requirements.txt $(COMPILED)
	@echo "Building the kernel and the ROS interfaces; the first time takes a few minutes"
	@$(PIP) install --quiet --no-build-isolation --editable '.[ros,sat,test,check]'
	@touch $@
