// Which robots are in each other's way.
#pragma once

#include "timetable/search.hpp"

namespace timetable {

// Two routes, by their place in a list, and for each a constraint that resolves their conflict.
struct Conflict {
  int first, second;
  Constraint on_first, on_second;
};

std::optional<Conflict> earliest_conflict(const std::vector<const Route*>& routes,
                                          const Timing& timing);

// When the robot could finish its stops if it had the floor to itself; kForever if it cannot.
Time unhindered_finish(const Robot& robot, DistanceCache& distances);

// The robots that one such unhindered route would meet, in that order. `seed` picks the route.
std::vector<int> robots_in_the_way(int robot, const Timetable& timetable, const Grid& grid,
                                   const Timing& timing, DistanceCache& distances, uint32_t seed);

}  // namespace timetable
