// Python's view of the one-shot solvers. Cells cross this border; vertices stay inside.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "mapf/conflict_tree.hpp"
#include "mapf/deadlock.hpp"
#include "mapf/guidance.hpp"
#include "mapf/lns.hpp"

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

std::optional<Plan> to_cells(const Instance& instance, std::optional<Plan> plan) {
  if (!plan) return std::nullopt;
  return to_cells(instance, std::move(*plan));
}

// The safe intervals that LNS derives from a plan are only well formed if no two agents meet.
Plan to_vertices(const Instance& instance, Plan plan) {
  require(plan.size() == instance.agents.size(), "the plan needs a path for each agent");
  const Graph& graph = *instance.graph;
  int ticks = 0;
  for (int index = 0; index < instance.size(); ++index) {
    Path& path = plan[index];
    for (int& cell : path) cell = vertex_at(graph, cell);
    const Agent& agent = instance.agents[index];
    require(!path.empty() && path[0] == agent.start && agent.content_at(path.back()),
            "a path does not lead from its start to its goal");
    trim(path);
    ticks = std::max(ticks, last_tick(path));
  }
  std::vector<int> last_used(graph.size(), kNone);
  for (int tick = 1; tick <= ticks; ++tick) {
    for (const Path& path : plan) {
      const int vertex = position(path, tick);
      const int* moves = graph.neighbours[position(path, tick - 1)].vertices;
      require(std::count(moves, moves + 5, vertex) > 0, "a path jumps");
      require(std::exchange(last_used[vertex], tick) != tick, "two paths meet");
    }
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

std::vector<int> distances_by_cell(const Instance& instance, std::size_t index) {
  const Agent& agent = instance.agents.at(index);
  std::vector<int> distances;
  for (int vertex : instance.graph->vertex_of) {
    distances.push_back(vertex != kNone && agent.may_enter(vertex) ? agent.distance(vertex)
                                                                   : kNone);
  }
  return distances;
}

const Instance& reachable(const Instance& instance) {
  for (const Agent& agent : instance.agents) {
    require(agent.may_enter(agent.start), "an agent cannot reach its goal");
  }
  return instance;
}

// A tree with its root planted. Nodes cross the border as (id, cost, bound, conflicts).
struct Tree {
  using Summary = std::tuple<int, int, int, int>;

  Tree(const Instance& instance, Budget& budget, std::uint64_t seed, double factor)
      : router(reachable(instance), budget, seed), nodes(router, factor) {
    require(factor >= 1, "the factor is below 1");
    root = summary(nodes.plant());
  }

  static Summary summary(const ConflictTree::Node& node) {
    return {node.id, node.cost, node.bound, node.open_conflicts};
  }

  std::vector<Summary> expand(std::size_t id, int bypass_cost) {
    ConflictTree::Node& node = nodes.node(id);
    require(node.open_conflicts > 0 && !node.expanded, "the node has nothing to resolve");
    std::vector<Summary> children;
    for (const auto* child : nodes.expand(node, bypass_cost)) children.push_back(summary(*child));
    return children;
  }

  std::optional<int> tighten(std::size_t id) {
    const int bound = nodes.tighten(nodes.node(id));
    return bound < kForever ? std::optional(bound) : std::nullopt;
  }

  Plan plan(std::size_t id) { return to_cells(router.instance, nodes.plan(nodes.node(id))); }

  Router router;
  ConflictTree nodes;
  Summary root;
};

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
      .def("shortest_lengths", &shortest_lengths)
      .def("distances", &distances_by_cell);

  py::class_<Tree>(module, "ConflictTree")
      .def(
          py::init([](const Instance& instance, Budget& budget, std::uint64_t seed, double factor) {
            py::gil_scoped_release no_gil;
            return std::make_unique<Tree>(instance, budget, seed, factor);
          }),
          py::keep_alive<1, 2>(), py::keep_alive<1, 3>())
      .def_readonly("root", &Tree::root)
      .def("expand", &Tree::expand, WithoutGil())
      .def("tighten", &Tree::tighten, WithoutGil())
      .def("plan", &Tree::plan, WithoutGil());

  module.def(
      "find_deadlock",
      [](const Instance& instance, const Budget& budget) {
        return find_deadlock(reachable(instance), budget);
      },
      WithoutGil());
  module.def(
      "lacam",
      [](const Instance& instance, Budget& budget, std::uint64_t seed) {
        return to_cells(instance, lacam(reachable(instance), budget, seed));
      },
      WithoutGil());
  module.def(
      "guided_lacam",
      [](const Instance& instance, Budget& budget, std::uint64_t seed, int window) {
        require(window >= 1 && window <= 64, "the window is out of range");
        return to_cells(instance, guided_lacam(reachable(instance), budget, seed, window));
      },
      WithoutGil());

  py::class_<SharedPlan>(module, "SharedPlan")
      .def(py::init([](const Instance& instance, Plan plan) {
             return std::make_unique<SharedPlan>(reachable(instance),
                                                 to_vertices(instance, std::move(plan)));
           }),
           py::keep_alive<1, 2>())
      .def("paths",
           [](const SharedPlan& shared) { return to_cells(shared.instance, shared.plan()); })
      .def_property_readonly("cost", &SharedPlan::cost);

  py::class_<Improver>(module, "Improver")
      .def(py::init<SharedPlan&, Budget&, std::uint64_t>(), py::keep_alive<1, 2>(),
           py::keep_alive<1, 3>())
      .def("improve", &Improver::improve, WithoutGil())
      .def("calm_idle_agents", &Improver::calm_idle_agents, WithoutGil());
}
