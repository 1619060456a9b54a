#include "storage/free_space.hpp"

#include <algorithm>
#include <limits>

namespace storage {

// For each ring of eight cells, the runs of free cells that include a side.
const std::array<uint8_t, 256> FreeSpace::kArcs = [] {
  std::array<uint8_t, 256> arcs{};
  for (int ring = 0; ring < 256; ++ring) {
    const auto free = [ring](int i) { return (ring >> (i % 8)) & 1; };
    for (int i = 0; i < 8; i += 2) arcs[ring] += free(i) && !(free(i + 1) && free(i + 2));
  }
  return arcs;
}();

FreeSpace::FreeSpace(int width, int height, const bool* drivable)
    : width_(width),
      height_(height),
      stride_(width + 2 * kBorder),
      around_{1, stride_ + 1, stride_, stride_ - 1, -1, -stride_ - 1, -stride_, 1 - stride_},
      state_(stride_ * (height + 2 * kBorder), kWall),
      ring_(state_.size()),
      mark_(state_.size()),
      queue_(state_.size()) {
  for (int cell = 0; cell < floor_size(); ++cell) {
    if (!drivable[cell]) continue;
    state_[padded(cell)] = kFree;
    toggle_in_rings(padded(cell));
  }
}

void FreeSpace::begin_search() {
  if (epoch_ > std::numeric_limits<uint32_t>::max() - 16) {
    std::fill(mark_.begin(), mark_.end(), 0);
    epoch_ = 0;
  }
  epoch_ += 4;
}

// Floods from all sides at once, so that a cut costs no more than about its smaller part.
bool FreeSpace::sides_stay_joined(int cell) {
  begin_search();
  std::array<int, 4> group{0, 1, 2, 3}, waiting{};
  int head = 0, tail = 0;
  for (int side : sides()) {
    if (!is_free(cell + side)) continue;
    mark_[cell + side] = epoch_ + tail;
    waiting[tail] = 1;
    queue_[tail++] = cell + side;
  }
  for (int groups = tail; groups > 1;) {
    const int from = queue_[head++];
    const int own = group[mark_[from] - epoch_];
    ++work_;
    for (int side : sides()) {
      const int to = from + side;
      if (!is_free(to) || to == cell) continue;
      if (mark_[to] < epoch_) {
        mark_[to] = epoch_ + own;
        queue_[tail++] = to;
        ++waiting[own];
      } else if (const int other = group[mark_[to] - epoch_]; other != own) {
        std::replace(group.begin(), group.end(), other, own);
        waiting[own] += waiting[other];
        --groups;
      }
    }
    if (--waiting[own] == 0 && groups > 1) return false;
  }
  return true;
}

std::vector<int> FreeSpace::group_exits(int cell, const bool* member, int limit) {
  begin_search();
  std::vector<int> exits;
  int tail = 0;
  queue_[tail++] = cell;
  mark_[cell] = epoch_;
  for (int head = 0; head < tail; ++head) {
    for (int side : sides()) {
      const int to = queue_[head] + side;
      if (!is_free(to) || mark_[to] >= epoch_) continue;
      mark_[to] = epoch_;
      if (member[unpadded(to)]) {
        queue_[tail++] = to;
      } else {
        exits.push_back(to);
        if (static_cast<int>(exits.size()) >= limit) return exits;
      }
    }
  }
  return exits;
}

}  // namespace storage
