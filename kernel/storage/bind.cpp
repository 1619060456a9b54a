#include <pybind11/pybind11.h>

void bind_storage(pybind11::module_) {}
