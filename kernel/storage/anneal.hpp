// Simulated annealing over connected layouts.
#pragma once

#include <cstdint>

#include "storage/free_space.hpp"

namespace storage {

struct Schedule {
  double detour_weight;  // The shelves that one move of loaded detour is worth.
  double first_temperature, last_temperature;  // In shelves.
  int64_t work;                                // Roughly, cells visited.
  uint64_t seed;
};

// Flips `movable` cells of `space` to raise: shelves on them, less their weighted detours. A detour
// is a shelf's distance to the nearest of `pickers` over free cells, less its `direct` distance.
// The layout stays connected throughout. Every free cell
// must lead to a picker. The arrays are indexed by unpadded cells. Returns the score.
double anneal(FreeSpace& space, const bool* movable, const bool* pickers, const int32_t* direct,
              const Schedule& schedule);

}  // namespace storage
