// LaCAM (Okumura, AAAI 2023): a complete depth-first search over configurations, whose successors
// PIBT proposes under more and more fixed moves.
#pragma once

#include <optional>

#include "mapf/pibt.hpp"

namespace mapf {

// Fills in the vertex that each agent should try first from a configuration.
using Adviser = std::function<void(const Configuration& from, const std::vector<int>& order,
                                   Configuration& advice)>;

// A plan, or nothing if there is provably none.
std::optional<Plan> lacam(const Instance& instance, Budget& budget, std::uint64_t seed,
                          const Adviser& adviser = {});

}  // namespace mapf
