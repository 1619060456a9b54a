#include <pybind11/pybind11.h>

void bind_timetable(pybind11::module_) {}
