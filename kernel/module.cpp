#include <pybind11/pybind11.h>

void bind_mapf(pybind11::module_ module);
void bind_storage(pybind11::module_ module);
void bind_timetable(pybind11::module_ module);

PYBIND11_MODULE(_kernel, module) {
  module.doc() = "Inner loops of warehouse_fleet. Not a public interface.";
  bind_mapf(module.def_submodule("mapf"));
  bind_storage(module.def_submodule("storage"));
  bind_timetable(module.def_submodule("timetable"));
}
