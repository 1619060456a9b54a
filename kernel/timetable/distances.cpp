#include "timetable/distances.hpp"

#include <algorithm>

namespace timetable {
namespace {

// One unit of work is one expansion of the route search, which costs about this many table cells.
constexpr int kCellsPerWork = 16;

int axes(const Timing& timing) { return timing.turn > 0 ? 2 : 1; }

template <class Queue>
void drop_consumed(Queue& queue, size_t& next) {
  queue.erase(queue.begin(), queue.begin() + next);
  next = 0;
}

}  // namespace

DistanceTable::DistanceTable(const Grid& grid, const Timing& timing, int64_t& work)
    : grid_(grid), timing_(timing), work_(work), axes_(axes(timing)) {}

void DistanceTable::aim(int goal, bool loaded) {
  goal_ = goal;
  loaded_ = loaded;
  version_ = grid_.version(loaded);
  times_.assign(static_cast<size_t>(grid_.size()) * axes_, kUnknown);
  moved_.clear();
  turned_.clear();
  next_moved_ = next_turned_ = 0;
  for (int axis = 0; axis < axes_; ++axis) moved_.push_back({goal * axes_ + axis, 0});
  if (axes_ == 1) times_[goal] = 0;
}

void DistanceTable::search_until(int state) {
  constexpr size_t kQueueSlack = 256;  // keeps a paused table's queues as small as its frontier
  int settled = 0;
  while (times_[state] == kUnknown &&
         (next_moved_ < moved_.size() || next_turned_ < turned_.size())) {
    if (next_moved_ > kQueueSlack) drop_consumed(moved_, next_moved_);
    if (next_turned_ > kQueueSlack) drop_consumed(turned_, next_turned_);
    ++settled;
    if (axes_ == 1) {
      settle_by_moves(moved_[next_moved_++].state);
      continue;
    }
    const bool turn_first =
        next_moved_ == moved_.size() ||
        (next_turned_ < turned_.size() && turned_[next_turned_].time < moved_[next_moved_].time);
    const Entry entry = turn_first ? turned_[next_turned_++] : moved_[next_moved_++];
    if (times_[entry.state] != kUnknown) continue;
    times_[entry.state] = std::min<Time>(entry.time, kLongest);
    settle_by_moves_and_turns(entry.state);
  }
  work_ += settled / kCellsPerWork;
}

void DistanceTable::settle_by_moves(int cell) {
  const Time time = std::min<Time>(times_[cell] + timing_.move, kLongest);
  for (const int next : grid_.neighbours(cell)) {
    if (next == kNone || times_[next] != kUnknown || !grid_.zones_allow(next, cell, goal_))
      continue;
    times_[next] = time;
    if (leads_on(next)) moved_.push_back({next, time});
  }
}

void DistanceTable::settle_by_moves_and_turns(int state) {
  const int cell = state / 2, axis = state & 1;
  const Time time = times_[state];
  if (times_[state ^ 1] == kUnknown) turned_.push_back({state ^ 1, time + timing_.turn});
  if (!leads_on(cell)) return;
  for (const int heading : {axis, axis + 2}) {
    const int next = grid_.neighbours(cell)[heading];
    if (next != kNone && times_[2 * next + axis] == kUnknown &&
        grid_.zones_allow(next, cell, goal_)) {
      moved_.push_back({2 * next + axis, time + timing_.move});
    }
  }
}

DistanceCache::DistanceCache(const Grid& grid, const Timing& timing, size_t bytes, int64_t& work)
    : grid_(grid), timing_(timing), work_(work) {
  constexpr size_t kQueueBytes = 16 << 10;
  const size_t table_bytes = sizeof(uint16_t) * grid.size() * axes(timing) + kQueueBytes;
  capacity_ = std::max<size_t>(bytes / table_bytes, 1);
}

std::shared_ptr<DistanceTable> DistanceCache::to(int goal, bool loaded) {
  const int key = 2 * goal + loaded;
  if (const auto known = index_.find(key); known != index_.end()) {
    recent_.splice(recent_.begin(), recent_, known->second);
    const auto& table = recent_.front().second;
    if (!table->current()) table->aim(goal, loaded);
    return table;
  }
  std::shared_ptr<DistanceTable> table;
  if (!recent_.empty() && (recent_.size() >= capacity_ || !recent_.back().second->current())) {
    if (recent_.back().second.use_count() == 1) table = recent_.back().second;
    index_.erase(recent_.back().first);
    recent_.pop_back();
  }
  if (!table) table = std::make_shared<DistanceTable>(grid_, timing_, work_);
  table->aim(goal, loaded);
  recent_.emplace_front(key, table);
  index_[key] = recent_.begin();
  return table;
}

}  // namespace timetable
