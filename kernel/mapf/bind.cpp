#include <pybind11/pybind11.h>

void bind_mapf(pybind11::module_) {}
