"""Runs pytest on another build of the kernel: `python -m support.sanitized_pytest KERNEL ARGS`."""

import importlib.util
import sys

import pytest

import warehouse_fleet

if __name__ == "__main__":
    spec = importlib.util.spec_from_file_location("warehouse_fleet._kernel", sys.argv[1])
    assert spec.name not in sys.modules, "the ordinary kernel is already loaded"
    warehouse_fleet._kernel = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(warehouse_fleet._kernel)
    sys.exit(pytest.main(sys.argv[2:]))
