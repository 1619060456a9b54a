// Driving times to a goal with no other robot about, cached within a memory bound.
#pragma once

#include <list>
#include <memory>
#include <unordered_map>

#include "timetable/grid.hpp"

namespace timetable {

// Searches outwards from the goal only as far as it is asked. A blocked cell gets a time but leads
// nowhere, since a route may start or end on one. Quarter turns count; half turns do not.
class DistanceTable {
 public:
  DistanceTable(const Grid& grid, const Timing& timing, int64_t& work);
  void aim(int goal, bool loaded);
  bool current() const { return version_ == grid_.version(loaded_); }

  // kForever where the goal cannot be reached.
  Time from(int cell, int heading) {
    const int state = axes_ == 1 ? cell : 2 * cell + (heading & 1);
    if (times_[state] == kUnknown) search_until(state);
    return times_[state] == kUnknown ? kForever : times_[state];
  }
  Time from(int cell) { return std::min(from(cell, 0), from(cell, 1)); }

 private:
  // Longer times are stored as kLongest, which keeps them lower bounds.
  static constexpr uint16_t kUnknown = 0xFFFF, kLongest = 0xFFFE;
  struct Entry {
    int state;
    Time time;
  };
  void search_until(int state);
  void settle_by_moves(int cell);
  void settle_by_moves_and_turns(int state);
  bool leads_on(int cell) const { return cell == goal_ || !grid_.blocked(cell, loaded_); }

  const Grid& grid_;
  const Timing& timing_;
  int64_t& work_;
  const int axes_;
  int goal_ = kNone;
  bool loaded_ = false;
  uint64_t version_ = 0;
  std::vector<uint16_t> times_;
  // Each queue holds one edge cost and so stays sorted; merged, they replace Dijkstra's heap.
  std::vector<Entry> moved_, turned_;
  size_t next_moved_ = 0, next_turned_ = 0;
};

class DistanceCache {
 public:
  DistanceCache(const Grid& grid, const Timing& timing, size_t bytes, int64_t& work);
  std::shared_ptr<DistanceTable> to(int goal, bool loaded);
  size_t tables() const { return recent_.size(); }

 private:
  using Recent = std::list<std::pair<int, std::shared_ptr<DistanceTable>>>;
  const Grid& grid_;
  const Timing& timing_;
  int64_t& work_;
  size_t capacity_;
  Recent recent_;
  std::unordered_map<int, Recent::iterator> index_;
};

}  // namespace timetable
