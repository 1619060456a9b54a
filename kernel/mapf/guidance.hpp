// LaCAM under local guidance (Arita and Okumura, 2025): far cheaper plans from slower steps.
#pragma once

#include "mapf/lacam.hpp"

namespace mapf {

// Before each step every agent plans up to `window` ticks ahead, paying for each collision with the
// others' such plans. PIBT then tries the first move of that plan first.
std::optional<Plan> guided_lacam(const Instance& instance, Budget& budget, std::uint64_t seed,
                                 int window);

}  // namespace mapf
