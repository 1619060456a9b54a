// Turns the extra costs of pairs of agents into a bound for all (Li et al., IJCAI 2019).
#pragma once

#include <vector>

#include "mapf/budget.hpp"

namespace mapf {

struct Dependency {
  int first, second, weight;
};

// A lower bound, exact for small components, on the least total of values per agent such that the
// two values of each dependency add up to its weight.
int weighted_cover(const std::vector<Dependency>& dependencies, Budget& budget);

}  // namespace mapf
