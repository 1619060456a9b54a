// A hash table from (vertex, tick) to a search node, which empties in constant time.
#pragma once

#include "mapf/instance.hpp"

namespace mapf {

class StateMap {
 public:
  void clear() {
    used_ = 0;
    bits_ = kFewestBits;  // most searches are small, and stay in the cache this way
    ++generation_;
  }

  // The node of a state; kNone for a new one.
  int& operator()(int vertex, int tick) {
    if (2 * ++used_ > std::size_t{1} << bits_) grow();
    Slot& slot = find(vertex, tick);
    if (slot.generation == generation_) {
      --used_;
    } else {
      slot = {generation_, vertex, tick, kNone};
    }
    return slot.node;
  }

 private:
  static constexpr int kFewestBits = 11;
  struct Slot {
    std::uint32_t generation;
    int vertex, tick, node;
  };

  Slot& find(int vertex, int tick) {
    const std::uint64_t key = static_cast<std::uint64_t>(tick) << 32 | vertex;
    for (auto index = key * 0x9e3779b97f4a7c15ULL >> (64 - bits_);; ++index) {
      Slot& slot = slots_[index & ((std::size_t{1} << bits_) - 1)];
      if (slot.generation != generation_ || (slot.vertex == vertex && slot.tick == tick)) {
        return slot;
      }
    }
  }

  void grow() {
    const std::vector<Slot> old(slots_.begin(), slots_.begin() + (std::size_t{1} << bits_));
    slots_.resize(std::max(slots_.size(), std::size_t{1} << ++bits_));
    const std::uint32_t live = generation_++;
    for (const Slot& slot : old) {
      if (slot.generation != live) continue;
      find(slot.vertex, slot.tick) = {generation_, slot.vertex, slot.tick, slot.node};
    }
  }

  std::vector<Slot> slots_ = std::vector<Slot>(std::size_t{1} << kFewestBits);
  std::size_t used_ = 0;
  int bits_ = kFewestBits;
  std::uint32_t generation_ = 1;
};

}  // namespace mapf
