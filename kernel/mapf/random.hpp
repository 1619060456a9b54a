// SplitMix64. Unlike <random>'s distributions it gives the same numbers with every compiler.
#pragma once

#include <cstdint>
#include <utility>

namespace mapf {

inline std::uint64_t mix(std::uint64_t bits) {
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9ULL;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebULL;
  return bits ^ (bits >> 31);
}

class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(mix(seed)) {}

  std::uint64_t bits() { return mix(state_ += 0x9e3779b97f4a7c15ULL); }
  int below(std::size_t count) { return static_cast<int>((bits() >> 32) * count >> 32); }
  double fraction() { return static_cast<double>(bits() >> 11) * 0x1p-53; }

  template <class Iterator>
  void shuffle(Iterator first, Iterator last) {
    for (auto count = last - first; count > 1; --count) {
      std::swap(first[count - 1], first[below(count)]);
    }
  }

 private:
  std::uint64_t state_;
};

}  // namespace mapf
