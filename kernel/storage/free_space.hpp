// The free cells of a floor, and the test of whether one more can be filled.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace storage {

// Cells are indices into the floor with a border of walls around it, so no step needs a bounds
// check.
class FreeSpace {
 public:
  static constexpr int kBorder = 2;

  // Every drivable cell starts free.
  FreeSpace(int width, int height, const bool* drivable);

  int padded(int cell) const {
    return (cell / width_ + kBorder) * stride_ + cell % width_ + kBorder;
  }
  int unpadded(int cell) const {
    return (cell / stride_ - kBorder) * width_ + cell % stride_ - kBorder;
  }
  int floor_size() const { return width_ * height_; }
  int padded_size() const { return static_cast<int>(state_.size()); }
  int stride() const { return stride_; }
  std::array<int, 4> sides() const { return {1, stride_, -1, -stride_}; }

  bool is_free(int cell) const { return state_[cell] == kFree; }
  bool is_taken(int cell) const { return state_[cell] == kTaken; }
  bool has_exit(int cell) const { return ring_[cell] & kSides; }

  // Turns a free cell into a taken one, or the reverse.
  void flip(int cell) {
    state_[cell] = is_free(cell) ? kTaken : kFree;
    toggle_in_rings(cell);
  }

  // Whether a shelf on this free cell, and every shelf beside it, would touch a free cell.
  bool leaves_exits(int cell) const {
    for (int side : sides()) {
      const int exits = ring_[cell + side] & kSides;
      if (is_taken(cell + side) && (exits & (exits - 1)) == 0) return false;
    }
    return has_exit(cell);
  }

  // Whether the eight cells around this one join all its free sides.
  bool has_bypass(int cell) const { return kArcs[ring_[cell]] <= 1; }

  // Whether the free sides of this cell are joined by any way that avoids it.
  bool sides_stay_joined(int cell);

  bool can_take(int cell) {
    return is_free(cell) && leaves_exits(cell) && (has_bypass(cell) || sides_stay_joined(cell));
  }

  // Up to `limit` free cells beside the group of `member` cells that holds `cell`. `member` is
  // indexed by unpadded cells.
  std::vector<int> group_exits(int cell, const bool* member, int limit);

  // Cells visited by all searches so far.
  int64_t work() const { return work_; }

 private:
  enum State : uint8_t { kWall, kFree, kTaken };
  static constexpr int kSides = 0b01010101;
  static const std::array<uint8_t, 256> kArcs;

  void toggle_in_rings(int cell) {
    for (int i = 0; i < 8; ++i) ring_[cell - around_[i]] ^= 1 << i;
  }
  void begin_search();

  int width_, height_, stride_;
  std::array<int, 8> around_;
  std::vector<State> state_;
  std::vector<uint8_t> ring_;   // Bit i: the cell at around_[i] is free.
  std::vector<uint32_t> mark_;  // At least epoch_ if seen in this search; the excess is a label.
  std::vector<int> queue_;
  uint32_t epoch_ = 0;
  int64_t work_ = 0;
};

}  // namespace storage
