// Who stands on each vertex when. CBS counts conflicts against it; LNS finds its gaps.
#pragma once

#include "mapf/instance.hpp"

namespace mapf {

struct Stay {
  int begin, end;  // inclusive; `end` is kForever where the path ends
  int agent;
  int came_from;
};

// Calls visit(vertex, stay) for each run of ticks that a path spends on one vertex.
template <class Visit>
void for_each_stay(int agent, const Path& path, Visit visit) {
  const int last = last_tick(path);
  for (int begin = 0, end = 0; begin <= last; begin = ++end) {
    while (end < last && path[end + 1] == path[begin]) ++end;
    visit(path[begin],
          Stay{begin, end == last ? kForever : end, agent, begin ? path[begin - 1] : kNone});
  }
}

class Occupancy {
 public:
  explicit Occupancy(int vertices) : stays_(vertices) {}

  void add(int agent, const Path& path);
  void remove(int agent, const Path& path);
  const std::vector<Stay>& at(int vertex) const { return stays_[vertex]; }  // by `begin`
  int horizon() const { return horizon_; }  // nobody moves after this tick

  // The index of the first stay on a vertex that begins at or after `tick`.
  int first_from(int vertex, int tick) const {
    const auto& stays = stays_[vertex];
    int low = 0;
    for (int count = static_cast<int>(stays.size()); count > 0;) {
      const int half = count / 2;
      const bool earlier = stays[low + half].begin < tick;
      low += earlier ? count - half : 0;
      count = half;
    }
    return low;
  }

  // Whether another agent swaps with, or touches, one that moves `from` `to`, arriving at `tick`.
  int conflicts(int agent, int from, int to, int tick) const {
    int count = 0;
    for (const Stay& stay : stays_[to]) {
      if (stay.begin > tick) break;
      if (stay.agent == agent || stay.end < tick - 1) continue;
      count += stay.end >= tick || (from != to && swaps(stay.agent, to, from, tick));
    }
    return count;
  }

  // The following two need the stays to be free of vertex conflicts.
  int agent_at(int vertex, int tick) const;
  // The first tick at which a path that is already added takes part in a rotation, or kNone.
  int first_rotation(const Path& path) const;

 private:
  bool swaps(int agent, int from, int to, int tick) const;

  std::vector<std::vector<Stay>> stays_;
  int horizon_ = 0;
};

}  // namespace mapf
