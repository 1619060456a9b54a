// Python's view of the one-shot solvers. Cells cross this border; vertices stay inside.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "mapf/deadlock.hpp"
#include "mapf/lacam.hpp"

namespace py = pybind11;
using namespace mapf;

namespace {

using Mask = py::array_t<bool, py::array::c_style | py::array::forcecast>;
using WithoutGil = py::call_guard<py::gil_scoped_release>;
using AgentRow = std::tuple<int, int, int>;  // start, goal or -1, index of its mask or -1

void require(bool condition, const char* message) {
  if (!condition) throw py::value_error(message);
}

int vertex_at(const Graph& graph, int cell) {
  require(cell >= 0 && cell < static_cast<int>(graph.vertex_of.size()) &&
              graph.vertex_of[cell] != kNone,
          "a cell is not drivable");
  return graph.vertex_of[cell];
}

Plan to_cells(const Instance& instance, Plan plan) {
  for (Path& path : plan) {
    for (int& vertex : path) vertex = instance.graph->cell_of[vertex];
  }
  return plan;
}

// Polling lets Ctrl-C raise KeyboardInterrupt in the middle of a search.
Budget make_budget(double seconds, std::int64_t work, py::object should_stop) {
  return Budget(seconds, work, [should_stop] {
    py::gil_scoped_acquire gil;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    return !should_stop.is_none() && py::bool_(should_stop());
  });
}

Instance make_instance(int width, const Mask& drivable, const std::vector<Mask>& masks,
                       const std::vector<AgentRow>& rows, bool allow_rotations, Budget& budget) {
  require(width > 0 && drivable.size() % width == 0 && drivable.size() < kForever,
          "the floor is not a rectangle");
  for (const Mask& mask : masks) require(mask.size() == drivable.size(), "a mask has a wrong size");
  py::gil_scoped_release no_gil;
  const auto graph = std::make_shared<Graph>(width, drivable.size() / width, drivable.data());
  std::vector<std::shared_ptr<Table>> terrains{std::make_shared<Table>(graph->size(), 0)};
  for (const Mask& mask : masks) {
    budget.check_time();
    terrains.push_back(std::make_shared<Table>());
    for (int cell : graph->cell_of) terrains.back()->push_back(mask.data()[cell] ? kFar : 0);
  }
  Instance instance{graph, {}, allow_rotations};
  std::vector<bool> is_start(graph->size());
  for (const auto& [start_cell, goal_cell, mask] : rows) {
    require(mask >= kNone && mask < static_cast<int>(masks.size()), "no such mask");
    const int start = vertex_at(*graph, start_cell);
    const int goal = goal_cell == kNone ? kNone : vertex_at(*graph, goal_cell);
    require(!is_start[start], "two agents share a start");
    is_start[start] = true;
    auto terrain = terrains[mask + 1];
    for (int own : {start, goal}) {
      if (own == kNone || (*terrain)[own] != kFar) continue;
      terrain = std::make_shared<Table>(*terrain);
      (*terrain)[own] = 0;
    }
    instance.agents.push_back({start, goal, terrain, nullptr});
  }
  instance.measure(budget);
  return instance;
}

std::vector<int> shortest_lengths(const Instance& instance) {
  std::vector<int> lengths;
  for (const Agent& agent : instance.agents) {
    lengths.push_back(agent.may_enter(agent.start) ? agent.distance(agent.start) : kNone);
  }
  return lengths;
}

const Instance& reachable(const Instance& instance) {
  for (const Agent& agent : instance.agents) {
    require(agent.may_enter(agent.start), "an agent cannot reach its goal");
  }
  return instance;
}

}  // namespace

void bind_mapf(py::module_ module) {
  static const py::handle out_of_budget =
      py::exception<OutOfBudget>(module, "OutOfBudget").release();
  py::register_exception_translator([](std::exception_ptr thrown) {
    try {
      if (thrown) std::rethrow_exception(thrown);
    } catch (const OutOfBudget&) {
      PyErr_SetNone(out_of_budget.ptr());
    }
  });

  py::class_<Budget>(module, "Budget")
      .def(py::init(&make_budget))
      .def("spend", &Budget::spend)
      .def("check_time", &Budget::check_time)
      .def_property_readonly("work", &Budget::work)
      .def_property_readonly("work_left", &Budget::work_left)
      .def_property_readonly("seconds_left", &Budget::seconds_left);

  py::class_<Instance>(module, "Instance")
      .def(py::init(&make_instance))
      .def("shortest_lengths", &shortest_lengths);

  module.def(
      "find_deadlock",
      [](const Instance& instance, const Budget& budget) {
        return find_deadlock(reachable(instance), budget);
      },
      WithoutGil());
  module.def(
      "lacam",
      [](const Instance& instance, Budget& budget, std::uint64_t seed) -> std::optional<Plan> {
        auto plan = lacam(reachable(instance), budget, seed);
        if (!plan) return std::nullopt;
        return to_cells(instance, std::move(*plan));
      },
      WithoutGil());
}
