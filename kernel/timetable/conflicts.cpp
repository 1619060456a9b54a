#include "timetable/conflicts.hpp"

#include <algorithm>
#include <random>
#include <tuple>

namespace timetable {
namespace {

struct Hold {
  int cell;
  Time from, until;
  int route, came_from, goes_to;
};

std::vector<Hold> holds_by_cell(const std::vector<const Route*>& routes, Time gap) {
  std::vector<Hold> holds;
  for (int route = 0; route < static_cast<int>(routes.size()); ++route) {
    const auto& steps = routes[route]->steps;
    holds.push_back({steps[0].cell, -kForever, kForever, route, kNone, kNone});
    for (size_t at = 1; at < steps.size(); ++at) {
      if (steps[at].acts) continue;
      holds.back().until = steps[at].time + gap;
      holds.back().goes_to = steps[at].cell;
      holds.push_back({steps[at].cell, steps[at].time, kForever, route, steps[at - 1].cell, kNone});
    }
  }
  std::sort(holds.begin(), holds.end(), [](const Hold& a, const Hold& b) {
    return std::tie(a.cell, a.from, a.route) < std::tie(b.cell, b.from, b.route);
  });
  return holds;
}

}  // namespace

std::optional<Conflict> earliest_conflict(const std::vector<const Route*>& routes,
                                          const Timing& timing) {
  const std::vector<Hold> holds = holds_by_cell(routes, timing.gap);
  std::optional<Conflict> conflict;
  Time earliest = kForever;
  for (size_t at = 1; at < holds.size(); ++at) {
    const Hold &a = holds[at - 1], &b = holds[at];
    if (a.cell != b.cell || a.route == b.route || b.from >= earliest) continue;
    if (b.from < a.until) {
      // The last shared moment moves a robot furthest with one constraint.
      const Time shared_until = std::min(a.until, b.until);
      const Constraint constraint{a.cell, shared_until == kForever ? b.from : shared_until - 1};
      conflict = Conflict{a.route, b.route, constraint, constraint};
    } else if (timing.gap == 0 && b.from == a.until && a.goes_to == b.came_from) {
      conflict =
          Conflict{a.route, b.route, {a.goes_to, b.from, a.cell}, {b.cell, b.from, b.came_from}};
    } else {
      continue;
    }
    earliest = b.from;
  }
  return conflict;
}

Time unhindered_finish(const Robot& robot, DistanceCache& distances) {
  const Step& start = robot.steps[robot.released];
  Time time = start.time;
  int cell = start.cell;
  bool loaded = start.loaded;
  for (const Stop& stop : robot.stops) {
    const auto table = distances.to(stop.cell, loaded);
    const bool first = &stop == &robot.stops.front();
    const Time drive = first ? table->from(cell, start.heading) : table->from(cell);
    if (drive == kForever) return kForever;
    time += drive + stop.duration;
    cell = stop.cell;
    loaded = stop.loaded_after;
  }
  return time;
}

std::vector<int> robots_in_the_way(int index, const Timetable& timetable, const Grid& grid,
                                   const Timing& timing, DistanceCache& distances, uint32_t seed) {
  const Robot& robot = timetable.robot(index);
  std::minstd_rand random(seed);
  std::vector<int> met;
  Step at = robot.steps[robot.released];
  const auto meet = [&](Time until) {
    for (const Stay& stay : timetable.stays(at.cell)) {
      const bool overlaps = stay.arrive <= until + timing.gap && at.time <= stay.clear + timing.gap;
      const bool known = stay.robot == index || std::count(met.begin(), met.end(), stay.robot);
      if (overlaps && !known) met.push_back(stay.robot);
    }
  };
  for (const Stop& stop : robot.stops) {
    const auto table = distances.to(stop.cell, at.loaded);
    for (int steps = 0; at.cell != stop.cell; ++steps) {
      int best = kNone;
      Time least = kForever;
      const int first = static_cast<int>(random() >> 8);
      for (int turn = 0; turn < 4; ++turn) {
        const int heading = (first + turn) & 3, next = grid.neighbours(at.cell)[heading];
        if (next == kNone || (next != stop.cell && grid.blocked(next, at.loaded))) continue;
        if (!grid.zones_allow(at.cell, next, stop.cell)) continue;
        const Time time = timing.drive(at.heading, heading) + table->from(next, heading);
        if (time < least) std::tie(best, least) = std::pair(heading, time);
      }
      if (best == kNone || steps > grid.size()) return met;
      at.time += timing.drive(at.heading, best);
      at.cell = grid.neighbours(at.cell)[best];
      at.heading = static_cast<int8_t>(best);
      meet(at.time + timing.move);
    }
    meet(at.time + stop.duration + timing.move);
    at.time += stop.duration;
    at.loaded = stop.loaded_after;
  }
  return met;
}

}  // namespace timetable
