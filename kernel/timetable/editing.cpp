// How the unreleased part of the timetable is changed, and changed back.
#include <algorithm>

#include "timetable/timetable.hpp"

namespace timetable {
namespace {

void add_once(std::vector<int>& robots, int robot) {
  if (std::find(robots.begin(), robots.end(), robot) == robots.end()) robots.push_back(robot);
}

}  // namespace

void Timetable::unlist(int index) {
  for (const Step& step : robots_[index].steps) {
    auto& order = stays_[step.cell];
    const auto own = [index](const Stay& stay) { return stay.robot == index; };
    order.erase(std::remove_if(order.begin(), order.end(), own), order.end());
  }
}

void Timetable::list(int index) {
  const Robot& robot = robots_[index];
  const auto& steps = robot.steps;
  for (size_t first = 0, end; first < steps.size(); first = end) {
    for (end = first + 1; end < steps.size() && steps[end].acts;) ++end;
    const bool last = end == steps.size();
    const Stay stay{first == 0 ? -kForever : steps[first].time,
                    last ? steps.back().time + timing_.move : steps[end].time,
                    index,
                    last ? static_cast<int8_t>(kNone) : steps[end].heading,
                    steps[first].loaded,
                    static_cast<int>(first) <= robot.released};
    auto& order = stays_[steps[first].cell];
    auto place = order.end();
    while (place != order.begin() && (place - 1)->arrive > stay.arrive) --place;
    order.insert(place, stay);
  }
}

void Timetable::begin_edit(int index) {
  journal_.push_back({index, robots_[index].steps, robots_[index].open});
  unlist(index);
}

void Timetable::roll_back(size_t savepoint) {
  std::vector<int> edited;
  for (size_t entry = savepoint; entry < journal_.size(); ++entry) {
    add_once(edited, journal_[entry].robot);
  }
  for (const int index : edited) unlist(index);
  for (; journal_.size() > savepoint; journal_.pop_back()) {
    Saved& saved = journal_.back();
    robots_[saved.robot].steps = std::move(saved.steps);
    robots_[saved.robot].open = saved.open;
  }
  for (const int index : edited) list(index);
}

void Timetable::commit() {
  for (const Saved& saved : journal_) robots_[saved.robot].changed = true;
  journal_.clear();
}

void Timetable::cut(int index, bool keep_stops) {
  begin_edit(index);
  Robot& robot = robots_[index];
  const size_t released = robot.released + 1;
  while (robot.steps.size() > released && !(keep_stops && robot.steps.back().acts)) {
    robot.steps.pop_back();
  }
  robot.open = true;
  list(index);
}

size_t Timetable::position(int index, const Step& move) const {
  const auto& order = stays_[move.cell];
  size_t at = order.size() - 1;
  while (order[at].robot != index || order[at].arrive > move.time) --at;
  return at;
}

std::optional<std::vector<int>> Timetable::extend(int index, const Route& route) {
  begin_edit(index);
  Robot& robot = robots_[index];
  const size_t joint = robot.steps.size() - 1;
  robot.steps.insert(robot.steps.end(), route.steps.begin() + 1, route.steps.end());
  robot.open = false;
  list(index);

  std::vector<int> displaced;
  for (size_t at = joint; at < robot.steps.size(); ++at) {
    const Step& step = robot.steps[at];
    const auto& order = stays_[step.cell];
    const size_t own = position(index, step);
    if (own + 1 < order.size() && order[own + 1].robot != index) {
      const Stay& after = order[own + 1];
      if (after.released || order[own].clear + timing_.gap > after.arrive) return std::nullopt;
      if (order[own].exit == kNone) return std::nullopt;
    }
    if (at == joint || step.acts || own == 0 || order[own - 1].robot == index) continue;
    const Stay& before = order[own - 1];
    if (before.clear + timing_.gap > step.time) return std::nullopt;
    if (closes_cycle(robot.steps[at - 1].cell, step.cell, step.time)) return std::nullopt;
    if (before.exit == kNone && !robots_[before.robot].open) add_once(displaced, before.robot);
  }
  return displaced;
}

std::vector<int> Timetable::halt(int index) {
  begin_edit(index);
  robots_[index].open = false;
  list(index);
  const Step& last = robots_[index].steps.back();
  const auto& order = stays_[last.cell];
  std::vector<int> crossing;
  for (size_t at = position(index, last) + 1; at < order.size(); ++at) {
    add_once(crossing, order[at].robot);
  }
  return crossing;
}

void Timetable::append_joint(const std::vector<int>& indices,
                             const std::vector<std::vector<int>>& paths,
                             const std::vector<int>& acting) {
  Time start = now_;
  for (const Robot& robot : robots_) {
    if (!robot.steps.empty()) start = std::max(start, robot.steps.back().time);
  }
  for (size_t agent = 0; agent < indices.size(); ++agent) {
    const int index = indices[agent];
    Robot& robot = robots_[index];
    const auto& path = paths[agent];
    const bool acts = std::find(acting.begin(), acting.end(), index) != acting.end();
    const auto moves = std::adjacent_find(path.begin(), path.end(), std::not_equal_to<>());
    if (!acts && !robot.open && moves == path.end()) continue;
    begin_edit(index);
    for (size_t tick = 1; tick < path.size(); ++tick) {
      if (path[tick] == path[tick - 1]) continue;
      const auto heading = static_cast<int8_t>(grid_.heading(path[tick - 1], path[tick]));
      robot.steps.push_back({path[tick], start + static_cast<Time>(tick), 0, heading, false,
                             robot.steps.back().loaded});
    }
    if (acts) {
      const Stop& stop = robot.stops[stops_routed(index)];
      const Step last = robot.steps.back();
      robot.steps.push_back(
          {last.cell, last.time, stop.duration, last.heading, true, stop.loaded_after});
    }
    robot.open = false;
    list(index);
  }
}

int Timetable::stops_routed(int index) const {
  const Robot& robot = robots_[index];
  if (robot.steps.empty()) return 0;
  return std::count_if(robot.steps.begin() + robot.released + 1, robot.steps.end(),
                       [](const Step& step) { return step.acts; });
}

Time Timetable::finish_time(int index) const {
  const Robot& robot = robots_[index];
  for (int at = static_cast<int>(robot.steps.size()) - 1; at > robot.released; --at) {
    if (robot.steps[at].acts) return robot.steps[at].time;
  }
  return now_;
}

bool Timetable::closes_cycle(int from, int to, Time time) const {
  if (timing_.gap > 0) return false;
  int cell = to;
  for (int hops = 0; cell != from && hops < robots(); ++hops) {
    const auto& order = stays_[cell];
    const auto leaving = std::find_if(order.begin(), order.end(), [time](const Stay& stay) {
      return stay.clear == time && stay.exit != kNone;
    });
    if (leaving == order.end()) return false;
    cell = grid_.neighbours(cell)[leaving->exit];
  }
  return cell == from;
}

}  // namespace timetable
