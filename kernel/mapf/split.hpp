// How CBS branches on a conflict. Target, corridor and rectangle reasoning follow Li et al.,
// "Pairwise symmetry reasoning for multi-agent path finding search" (AIJ 2021).
#pragma once

#include <optional>

#include "mapf/router.hpp"

namespace mapf {

// Every valid plan obeys at least one branch, and the present paths obey none.
struct Split {
  enum Kind { kPlain, kRectangle, kCorridor, kTarget };  // later ones are resolved first
  Kind kind;
  std::vector<std::vector<Rule>> branches;
  int rising = 0;  // how many branches are sure to cost more; with 2 the conflict is cardinal
};

struct Conflict {
  int first, second;                   // agents
  int tick, vertex;                    // where `first` arrives or stands
  int from;                            // where it came from, if the two swap; otherwise kNone
  std::shared_ptr<const Split> split;  // found when first needed, and inherited
};

Split split_conflict(Router& router, const Conflict& conflict, const Route& first,
                     const Route& second);

std::optional<Split> split_corridor(Router& router, const Conflict& conflict, const Route& first,
                                    const Route& second);
std::optional<Split> split_rectangle(Router& router, int tick, const Route& first,
                                     const Route& second);

}  // namespace mapf
