#include "storage/anneal.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace storage {
namespace {

constexpr int kFar = 1 << 24;

// A layout with each cell's loaded distance to a picker, mended after each change and undoable.
class Layout {
 public:
  Layout(FreeSpace& space, const bool* movable, const bool* pickers, const int32_t* direct)
      : space_(space),
        movable_(space.padded_size()),
        picker_(space.padded_size()),
        direct_(space.padded_size()),
        distance_(space.padded_size(), kFar) {
    for (int index = 0; index < space.floor_size(); ++index) {
      const int cell = space.padded(index);
      movable_[cell] = movable[index];
      picker_[cell] = pickers[index];
      direct_[cell] = direct[index];
      count(cell, 1);
      if (pickers[index]) {
        set_distance(cell, 0);
        queue_.push_back(cell);
      }
    }
    spread();
    commit();
  }

  bool is_movable(int cell) const { return movable_[cell]; }
  int64_t work() const { return work_; }
  double score(double detour_weight) const { return now_.shelves - detour_weight * now_.detour; }

  void flip(int cell) {
    count(cell, -1);
    space_.flip(cell);
    count(cell, 1);
    flipped_.push_back(cell);
  }

  // Brings the distances up to date with the flips since the last commit.
  void mend() {
    queue_.clear();
    for (int cell : flipped_) {
      if (!space_.is_free(cell)) queue_children(cell);
    }
    for (size_t head = 0; head < queue_.size(); ++head) {
      const int cell = queue_[head];
      if (distance_[cell] == kFar || nearest_side(cell) < distance_[cell]) continue;
      if (space_.is_free(cell)) queue_children(cell);
      set_distance(cell, kFar);
    }
    work_ += queue_.size();
    queue_.clear();
    for (size_t i = 0, orphans = changed_.size(); i < orphans; ++i) {
      const int cell = changed_[i].first, nearest = nearest_side(cell);
      if (nearest == kFar) continue;
      set_distance(cell, nearest + 1);
      if (space_.is_free(cell)) queue_.push_back(cell);
    }
    for (int cell : flipped_) {
      if (space_.is_free(cell)) queue_.push_back(cell);
    }
    spread();
  }

  void commit() {
    flipped_.clear();
    changed_.clear();
    committed_ = now_;
  }

  void undo() {
    for (int cell : flipped_) space_.flip(cell);
    for (auto it = changed_.rbegin(); it != changed_.rend(); ++it)
      distance_[it->first] = it->second;
    now_ = committed_;
    commit();
  }

 private:
  struct Totals {
    int64_t shelves = 0, detour = 0;
  };

  bool is_slot(int cell) const { return movable_[cell] && space_.is_taken(cell); }

  void count(int cell, int sign) {
    if (!is_slot(cell)) return;
    now_.shelves += sign;
    now_.detour += sign * (distance_[cell] - direct_[cell]);
  }

  void set_distance(int cell, int distance) {
    changed_.emplace_back(cell, distance_[cell]);
    if (is_slot(cell)) now_.detour += distance - distance_[cell];
    distance_[cell] = distance;
  }

  int nearest_side(int cell) const {
    int nearest = kFar;
    for (int side : space_.sides()) {
      const int next = cell + side;
      if (space_.is_free(next) || picker_[next]) nearest = std::min(nearest, distance_[next]);
    }
    return nearest;
  }

  void queue_children(int cell) {
    for (int side : space_.sides()) {
      if (distance_[cell + side] == distance_[cell] + 1) queue_.push_back(cell + side);
    }
  }

  void spread() {
    for (size_t head = 0; head < queue_.size(); ++head) {
      const int from = queue_[head];
      for (int side : space_.sides()) {
        const int to = from + side;
        if (distance_[to] <= distance_[from] + 1 || !(space_.is_free(to) || movable_[to])) continue;
        set_distance(to, distance_[from] + 1);
        if (space_.is_free(to)) queue_.push_back(to);
      }
    }
    work_ += 2 * queue_.size();
  }

  FreeSpace& space_;
  std::vector<uint8_t> movable_, picker_;
  std::vector<int> direct_, distance_, queue_, flipped_;
  std::vector<std::pair<int, int>> changed_;
  Totals now_, committed_;
  int64_t work_ = 0;
};

// SplitMix64: the standard library's distributions differ between platforms.
class Random {
 public:
  explicit Random(uint64_t seed) : state_(seed) {}
  int below(size_t bound) { return static_cast<int>((next() >> 32) * bound >> 32); }
  double unit() { return (next() >> 11) * 0x1p-53; }

 private:
  uint64_t next() {
    uint64_t z = state_ += 0x9e3779b97f4a7c15;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    return z ^ (z >> 31);
  }
  uint64_t state_;
};

// Frees a slot and fills what that makes spare nearby. Returns whether any cell was filled.
bool shift(FreeSpace& space, Layout& layout, int slot, Random& random) {
  const int row = space.stride();
  const std::array<int, 12> nearby{1,  row + 1,  2,  row,  row - 1, 2 * row,
                                   -1, -row - 1, -2, -row, 1 - row, -2 * row};
  // Without a new loop, a search would almost always just confirm a cut.
  bool new_loop = !space.has_bypass(slot);
  bool filled = false;
  layout.flip(slot);
  for (int i = 0, first = random.below(nearby.size()); i < 12; ++i) {
    const int cell = slot + nearby[(first + i) % 12];
    if (!space.is_free(cell) || !layout.is_movable(cell) || !space.leaves_exits(cell)) continue;
    if (!space.has_bypass(cell)) {
      if (!new_loop || !space.sides_stay_joined(cell)) continue;
      new_loop = false;
    }
    layout.flip(cell);
    filled = true;
  }
  return filled;
}

}  // namespace

double anneal(FreeSpace& space, const bool* movable, const bool* pickers, const int32_t* direct,
              const Schedule& schedule) {
  constexpr int kWorkPerProposal = 6, kProposalsPerTemperature = 256;
  Layout layout(space, movable, pickers, direct);
  Random random(schedule.seed);
  std::vector<int> cells;
  for (int cell = 0; cell < space.floor_size(); ++cell) {
    if (movable[cell]) cells.push_back(space.padded(cell));
  }
  const double cooling = schedule.last_temperature / schedule.first_temperature;
  for (int64_t proposals = 0; !cells.empty(); proposals += kProposalsPerTemperature) {
    const int64_t spent = kWorkPerProposal * proposals + space.work() + layout.work();
    if (spent >= schedule.work) break;
    const double temperature =
        schedule.first_temperature * std::pow(cooling, static_cast<double>(spent) / schedule.work);
    for (int i = 0; i < kProposalsPerTemperature; ++i) {
      const int cell = cells[random.below(cells.size())];
      const double before = layout.score(schedule.detour_weight);
      if (space.is_free(cell)) {
        if (random.below(4) != 0 || !space.can_take(cell)) continue;
        layout.flip(cell);
      } else if (!space.has_exit(cell)) {
        continue;
      } else if (!shift(space, layout, cell, random) && random.below(4) != 0) {
        layout.undo();
        continue;
      }
      layout.mend();
      const double gain = layout.score(schedule.detour_weight) - before;
      if (gain >= 0 || random.unit() < std::exp(gain / temperature)) {
        layout.commit();
      } else {
        layout.undo();
      }
    }
  }
  for (bool grew = true; std::exchange(grew, false);) {
    for (int cell : cells) {
      if (!space.can_take(cell)) continue;
      const double before = layout.score(schedule.detour_weight);
      layout.flip(cell);
      layout.mend();
      if (layout.score(schedule.detour_weight) < before) {
        layout.undo();
        continue;
      }
      layout.commit();
      grew = true;
    }
  }
  return layout.score(schedule.detour_weight);
}

}  // namespace storage
