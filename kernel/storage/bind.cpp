#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "storage/anneal.hpp"
#include "storage/free_space.hpp"

namespace py = pybind11;
using namespace py::literals;
using storage::FreeSpace;

namespace {

template <typename T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

template <typename T>
const T* per_cell(const FreeSpace& space, const Array<T>& values) {
  if (values.ndim() != 1 || values.size() != space.floor_size()) {
    throw py::value_error("expected one value per cell");
  }
  return values.data();
}

int checked(const FreeSpace& space, int cell) {
  if (cell < 0 || cell >= space.floor_size()) throw py::index_error("the cell is off the floor");
  return space.padded(cell);
}

FreeSpace make_space(int width, const Array<bool>& drivable) {
  if (width <= 0 || drivable.ndim() != 1 || drivable.size() % width != 0 ||
      drivable.size() > 1 << 24) {
    throw py::value_error("expected whole rows, of at most 2^24 cells in all");
  }
  return FreeSpace(width, static_cast<int>(drivable.size() / width), drivable.data());
}

py::tuple anneal(FreeSpace space, const Array<bool>& movable, const Array<bool>& pickers,
                 const Array<int32_t>& direct, double detour_weight, double first_temperature,
                 double last_temperature, int64_t work, uint64_t seed) {
  const bool *is_movable = per_cell(space, movable), *is_picker = per_cell(space, pickers);
  const int32_t* distances = per_cell(space, direct);
  if (!(first_temperature > 0 && last_temperature > 0)) {
    throw py::value_error("temperatures must be positive");
  }
  for (int cell = 0; cell < space.floor_size(); ++cell) {
    const int padded = space.padded(cell);
    if (is_movable[cell] && !space.is_free(padded) && !space.is_taken(padded)) {
      throw py::value_error("a wall cannot be movable");
    }
  }
  double score;
  {
    py::gil_scoped_release released;
    score = storage::anneal(space, is_movable, is_picker, distances,
                            {detour_weight, first_temperature, last_temperature, work, seed});
  }
  Array<bool> slots(space.floor_size());
  for (int cell = 0; cell < space.floor_size(); ++cell) {
    slots.mutable_data()[cell] = is_movable[cell] && space.is_taken(space.padded(cell));
  }
  return py::make_tuple(score, slots);
}

}  // namespace

void bind_storage(py::module_ module) {
  py::class_<FreeSpace>(module, "FreeSpace")
      .def(py::init(&make_space), "width"_a, "drivable"_a)
      .def("take",
           [](FreeSpace& space, int cell) {
             if (space.is_free(checked(space, cell))) space.flip(space.padded(cell));
           })
      .def("free",
           [](FreeSpace& space, int cell) {
             if (space.is_taken(checked(space, cell))) space.flip(space.padded(cell));
           })
      .def("can_take",
           [](FreeSpace& space, int cell) { return space.can_take(checked(space, cell)); })
      .def("group_exits", [](FreeSpace& space, int cell, const Array<bool>& member, int limit) {
        auto exits = space.group_exits(checked(space, cell), per_cell(space, member), limit);
        for (int& exit : exits) exit = space.unpadded(exit);
        return exits;
      });
  module.def("anneal", &anneal, "start"_a, "movable"_a, "pickers"_a, "direct"_a, "detour_weight"_a,
             "first_temperature"_a, "last_temperature"_a, "work"_a, "seed"_a);
}
