#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <limits>

#include "timetable/conflicts.hpp"

namespace py = pybind11;

namespace timetable {
namespace {

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;
using ConstraintTuple = std::tuple<Time, int, int>;  // time, cell, from

void require(bool holds, const char* message) {
  if (!holds) throw py::value_error(message);
}

// The parts behind Python's `Timetable`, with every argument checked.
struct Core {
  Core(int width, const std::vector<uint8_t>& drivable, Timing timing, size_t cache_bytes)
      : timing(timing), grid(width, drivable), distances(grid, this->timing, cache_bytes, work) {}

  int cell(int cell) const {
    require(cell >= 0 && cell < grid.size(), "cell out of range");
    return cell;
  }
  Robot& robot(int index) {
    require(index >= 0 && index < table.robots(), "no such robot");
    return table.robot(index);
  }
  int placed(int index) {
    require(!robot(index).steps.empty(), "the robot is not on the timetable");
    return index;
  }
  Robot& on_floor(int index) { return robot(placed(index)); }
  float moves(Time time) const {
    return time == kForever ? std::numeric_limits<float>::infinity()
                            : static_cast<float>(time) / static_cast<float>(timing.move);
  }

  int64_t work = 0;
  Timing timing;
  Grid grid;
  DistanceCache distances;
  Timetable table{grid, timing};
  RouteSearch search{grid, timing, table, distances, work};
};

std::unique_ptr<Core> make_core(int width, const Array<uint8_t>& drivable, Time move, Time turn,
                                Time reverse, Time gap, size_t cache_bytes) {
  require(width > 0 && drivable.size() > 0 && drivable.size() % width == 0, "bad floor shape");
  require(move > 0 && turn >= 0 && reverse >= turn && gap >= 0, "bad timing");
  const std::vector<uint8_t> cells(drivable.data(), drivable.data() + drivable.size());
  return std::make_unique<Core>(width, cells, Timing{move, turn, reverse, gap}, cache_bytes);
}

Array<float> distances_from(Core& core, int source, bool loaded) {
  const auto table = core.distances.to(core.cell(source), loaded);
  Array<float> result(core.grid.size());
  float* out = result.mutable_data();
  py::gil_scoped_release release;
  for (int cell = 0; cell < core.grid.size(); ++cell) out[cell] = core.moves(table->from(cell));
  return result;
}

Array<float> distances_between(Core& core, const std::vector<int>& rows,
                               const std::vector<int>& columns, bool loaded) {
  for (const auto* cells : {&rows, &columns}) {
    for (const int cell : *cells) core.cell(cell);
  }
  Array<float> result({rows.size(), columns.size()});
  auto out = result.mutable_unchecked<2>();
  {
    py::gil_scoped_release release;
    // Distances are symmetric, so the shorter list supplies the tables.
    const bool by_row = rows.size() <= columns.size();
    const auto &sources = by_row ? rows : columns, &targets = by_row ? columns : rows;
    for (size_t source = 0; source < sources.size(); ++source) {
      const auto table = core.distances.to(sources[source], loaded);
      for (size_t target = 0; target < targets.size(); ++target) {
        (by_row ? out(source, target) : out(target, source)) =
            core.moves(table->from(targets[target]));
      }
    }
  }
  return result;
}

std::optional<Route> find_route(Core& core, int robot, bool to_stops, bool may_push,
                                std::vector<int> immovable,
                                std::vector<ConstraintTuple> constraints, Time deadline,
                                int patience, int limit) {
  require(core.on_floor(robot).open, "the robot's route must be cut first");
  require(patience > 0, "patience must be positive");
  Query query{robot, to_stops, may_push, std::move(immovable), {}, deadline, patience, limit};
  std::sort(constraints.begin(), constraints.end());
  for (const auto& [time, cell, from] : constraints)
    query.constraints.push_back({cell, time, from});
  py::gil_scoped_release release;
  return core.search.find(query);
}

void append_joint(Core& core, const std::vector<int>& robots,
                  const std::vector<std::vector<int>>& paths, const std::vector<int>& acting) {
  require(robots.size() == paths.size(), "one path for each robot");
  for (size_t agent = 0; agent < robots.size(); ++agent) {
    const Robot& robot = core.on_floor(robots[agent]);
    const auto& path = paths[agent];
    require(!path.empty() && path[0] == robot.steps.back().cell, "a path starts elsewhere");
    for (size_t tick = 1; tick < path.size(); ++tick) {
      const int from = path[tick - 1], to = core.cell(path[tick]);
      require(from == to || core.grid.heading(from, to) != kNone, "a path jumps");
    }
    if (!std::count(acting.begin(), acting.end(), robots[agent])) continue;
    const size_t stop = core.table.stops_routed(robots[agent]);
    require(stop < robot.stops.size() && robot.stops[stop].cell == path.back(),
            "a path misses its stop");
  }
  core.table.append_joint(robots, paths, acting);
}

// Copies of `blank`, a named tuple that starts with a cell and a time, and which of them are
// actions.
std::pair<py::list, std::vector<size_t>> remaining_steps(Core& core, int robot, double origin,
                                                         double seconds_per_unit,
                                                         const py::tuple& blank) {
  require(blank.size() >= 2, "a step has a cell and a time");
  const auto& steps = core.on_floor(robot).steps;
  py::list copies;
  std::vector<size_t> actions;
  for (size_t at = 1; at < steps.size(); ++at) {
    if (steps[at].acts) actions.push_back(at - 1);
    py::tuple fields(blank.size());
    fields[0] = steps[at].cell;
    fields[1] = origin + steps[at].time * seconds_per_unit;
    for (size_t field = 2; field < blank.size(); ++field) fields[field] = blank[field];
    const auto copy = py::reinterpret_steal<py::object>(
        PyTuple_Type.tp_new(Py_TYPE(blank.ptr()), py::make_tuple(fields).ptr(), nullptr));
    if (!copy) throw py::error_already_set();
    // Steps form no cycles. Tracked, a large fleet's steps would lengthen every full collection.
    PyObject_GC_UnTrack(copy.ptr());
    copies.append(copy);
  }
  return {copies, actions};
}

template <class Test>
std::vector<int> robots_where(const Core& core, Test test) {
  std::vector<int> found;
  for (int index = 0; index < core.table.robots(); ++index) {
    const Robot& robot = core.table.robot(index);
    if (!robot.steps.empty() && test(robot)) found.push_back(index);
  }
  return found;
}

void bind_floor(py::class_<Core>& core) {
  core.def("set_closed", [](Core& c, int cell, bool on) { c.grid.set_closed(c.cell(cell), on); })
      .def("set_taken", [](Core& c, int cell, bool on) { c.grid.set_taken(c.cell(cell), on); })
      .def("set_zones",
           [](Core& c, std::vector<int> zones) {
             require(static_cast<int>(zones.size()) == c.grid.size(), "one zone for each cell");
             c.grid.set_zones(std::move(zones));
           })
      .def("set_guidance",
           [](Core& c, std::vector<Time> rest_cost, double contraflow_cost) {
             require(static_cast<int>(rest_cost.size()) == c.grid.size(), "one cost for each cell");
             require(
                 *std::min_element(rest_cost.begin(), rest_cost.end()) >= 0 && contraflow_cost >= 0,
                 "costs must not be negative");
             c.search.rest_cost = std::move(rest_cost);
             c.search.contraflow_cost = static_cast<int>(contraflow_cost * RouteSearch::kScale);
           })
      .def("distances_from", &distances_from)
      .def("distances_between", &distances_between)
      .def_property_readonly("cached_tables", [](const Core& c) { return c.distances.tables(); });
}

void bind_execution(py::class_<Core>& core) {
  core.def("add_robot", [](Core& c) { return c.table.add_robot(); })
      .def("enter",
           [](Core& c, int robot, int cell, int heading, bool loaded) {
             c.robot(robot);
             for (const Stay& stay : c.table.stays(c.cell(cell))) {
               require(!stay.released || stay.robot == robot, "the cell is another robot's");
             }
             c.table.enter(robot, cell, heading & 3, loaded);
           })
      .def("leave", [](Core& c, int robot) { c.table.leave(c.placed(robot)); })
      .def("finish",
           [](Core& c, int index, int done, int cell, Time now) {
             const Robot& robot = c.on_floor(index);
             const int count = done - robot.done;
             if (count < 0 || count > robot.released || robot.steps[count].cell != cell) {
               return false;
             }
             if (count > 0) c.table.finish(index, count, now);
             return true;
           })
      .def("set_gate",
           [](Core& c, int index, bool gated, Time busy_until) {
             c.on_floor(index).gated = gated;
             c.robot(index).busy_until = busy_until;
           })
      .def("renew_allowances", [](Core& c, int moves) { c.table.renew_allowances(moves); })
      .def("release",
           [](Core& c, Time now) {
             std::vector<std::tuple<int, int, bool>> releases;
             for (const int index : c.table.release(now)) {
               const Robot& robot = c.robot(index);
               releases.emplace_back(index, robot.done + robot.released,
                                     robot.steps[robot.released].acts);
             }
             return releases;
           })
      .def("retime", [](Core& c, Time now) { return c.table.retime(now); })
      .def("waiting_since",
           [](Core& c, Time time) {
             return robots_where(c, [time](const Robot& robot) {
               return robot.released > 0 && robot.since < time;
             });
           })
      .def("moving", [](Core& c) {
        return robots_where(c, [](const Robot& robot) { return robot.steps.size() > 1; });
      });
}

void bind_queries(py::class_<Core>& core) {
  core.def("take_changed",
           [](Core& c) {
             const auto changed = robots_where(c, [](const Robot& robot) { return robot.changed; });
             for (const int index : changed) c.robot(index).changed = false;
             return changed;
           })
      .def("remaining_steps", &remaining_steps)
      .def("released_cells",
           [](Core& c, int index) {
             const Robot& robot = c.on_floor(index);
             std::vector<int> cells;
             for (int at = 0; at <= robot.released; ++at) cells.push_back(robot.steps[at].cell);
             return cells;
           })
      .def("last_step",
           [](Core& c, int index) {
             const Step& step = c.on_floor(index).steps.back();
             return std::pair(step.cell, step.loaded);
           })
      .def("visitors",
           [](Core& c, int cell) {
             std::vector<std::tuple<int, bool, bool>> visitors;
             for (const Stay& stay : c.table.stays(c.cell(cell))) {
               visitors.emplace_back(stay.robot, stay.released, stay.loaded);
             }
             return visitors;
           })
      .def("stops_routed", [](Core& c, int robot) { return c.table.stops_routed(c.placed(robot)); })
      .def("stops_unrouted",
           [](Core& c, int robot) {
             return static_cast<int>(c.on_floor(robot).stops.size()) - c.table.stops_routed(robot);
           })
      .def("finish_time", [](Core& c, int robot) { return c.table.finish_time(c.placed(robot)); })
      .def("unhindered_finish",
           [](Core& c, int robot) { return unhindered_finish(c.on_floor(robot), c.distances); })
      .def("robots_in_the_way", [](Core& c, int robot, uint32_t seed) {
        return robots_in_the_way(c.placed(robot), c.table, c.grid, c.timing, c.distances, seed);
      });
}

void bind_editing(py::class_<Core>& core) {
  core.def("set_stops",
           [](Core& c, int index, const std::vector<std::tuple<int, Time, bool, bool>>& stops) {
             constexpr size_t kMostStops = 16;
             require(c.table.stops_routed(c.placed(index)) == 0, "the old stops are still routed");
             require(stops.size() <= kMostStops, "too many stops");
             std::vector<Stop> checked;
             for (const auto& [cell, duration, loaded_after, stays] : stops) {
               require(duration >= 0, "a stop's duration is negative");
               require(checked.empty() || !checked.back().stays, "a stop follows the final one");
               checked.push_back({c.cell(cell), duration, loaded_after, stays});
             }
             c.robot(index).stops = std::move(checked);
           })
      .def("set_push_cost",
           [](Core& c, int robot, Time cost) { c.on_floor(robot).push_cost = cost; })
      .def("cut", [](Core& c, int robot, bool keep) { c.table.cut(c.placed(robot), keep); })
      .def("find_route", &find_route)
      .def("extend",
           [](Core& c, int index, const Route& route) {
             const Robot& robot = c.on_floor(index);
             require(robot.open && route.steps[0].cell == robot.steps.back().cell &&
                         route.steps[0].time == robot.steps.back().time,
                     "the route does not continue the robot's steps");
             return c.table.extend(index, route);
           })
      .def("halt", [](Core& c, int robot) { return c.table.halt(c.placed(robot)); })
      .def("append_joint", &append_joint)
      .def("earliest_conflict",
           [](Core& c, const std::vector<const Route*>& routes) -> py::object {
             require(!std::count(routes.begin(), routes.end(), nullptr), "a route is None");
             const auto conflict = earliest_conflict(routes, c.timing);
             if (!conflict) return py::none();
             const auto branch = [](int route, const Constraint& constraint) {
               return std::pair(route,
                                ConstraintTuple(constraint.time, constraint.cell, constraint.from));
             };
             return py::make_tuple(branch(conflict->first, conflict->on_first),
                                   branch(conflict->second, conflict->on_second));
           })
      .def("savepoint", [](Core& c) { return c.table.savepoint(); })
      .def("roll_back", [](Core& c, size_t savepoint) { c.table.roll_back(savepoint); })
      .def("commit", [](Core& c) { c.table.commit(); });
}

}  // namespace
}  // namespace timetable

void bind_timetable(py::module_ module) {
  using namespace timetable;
  module.attr("FOREVER") = kForever;
  py::class_<Route>(module, "Route").def_readonly("finish", &Route::finish);
  py::class_<Core> core(module, "Timetable");
  core.def(py::init(&make_core)).def_readonly("work", &Core::work);
  bind_floor(core);
  bind_execution(core);
  bind_queries(core);
  bind_editing(core);
}
