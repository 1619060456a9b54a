// Quick proofs that a few agents have no plan, whatever the others do.
#pragma once

#include "mapf/instance.hpp"

namespace mapf {

// Agents that shut each other in, in a closed corridor or a very small region; empty if none is
// found. Without this a search would try every move of all other agents before it gave up.
std::vector<int> find_deadlock(const Instance& instance, const Budget& budget);

}  // namespace mapf
