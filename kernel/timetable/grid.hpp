// The floor as the timetable sees it, and what driving on it costs.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace timetable {

using Time = int32_t;
constexpr Time kForever = 1 << 30;
constexpr int kNone = -1;

struct Timing {
  Time move = 1;
  Time turn = 0;     // a quarter turn, with the stop that it needs
  Time reverse = 0;  // a half turn
  Time gap = 0;      // from one robot's arrival on its next cell to the next robot's arrival here

  Time drive(int from_heading, int to_heading) const {
    const int change = (to_heading - from_heading) & 3;
    return move + (change == 0 ? 0 : change == 2 ? reverse : turn);
  }
};

inline int opposite(int heading) { return heading ^ 2; }

class Grid {
 public:
  Grid(int width, const std::vector<uint8_t>& drivable)
      : neighbours_(drivable.size()), flags_(drivable.size(), 0) {
    const int cells = size();
    for (int cell = 0; cell < cells; ++cell) {
      const int x = cell % width;
      const std::array<int, 4> beside = {x + 1 < width ? cell + 1 : kNone, cell + width,
                                         x > 0 ? cell - 1 : kNone, cell - width};
      for (int heading = 0; heading < 4; ++heading) {
        const int next = beside[heading];
        const bool open = drivable[cell] && next >= 0 && next < cells && drivable[next];
        neighbours_[cell][heading] = open ? next : kNone;
      }
    }
  }

  int size() const { return static_cast<int>(flags_.size()); }
  const std::array<int, 4>& neighbours(int cell) const { return neighbours_[cell]; }

  int heading(int from, int to) const {
    for (int heading = 0; heading < 4; ++heading) {
      if (neighbours_[from][heading] == to) return heading;
    }
    return kNone;
  }

  bool closed(int cell) const { return flags_[cell] & kClosed; }
  // A shelf stands on the cell or is promised to it.
  bool taken(int cell) const { return flags_[cell] & kTaken; }
  bool blocked(int cell, bool loaded) const { return loaded ? flags_[cell] != 0 : closed(cell); }

  // A robot bound for `goal` enters no zone but the goal's, so through traffic keeps to highways.
  bool zones_allow(int from, int to, int goal) const {
    return zones_.empty() || zones_[to] < 0 || zones_[to] == zones_[from] ||
           zones_[to] == zones_[goal];
  }

  void set_zones(std::vector<int> zones) {
    zones_ = std::move(zones);
    ++closures_;
  }
  void set_closed(int cell, bool closed) { closures_ += set(cell, kClosed, closed); }
  void set_taken(int cell, bool taken) { shelf_changes_ += set(cell, kTaken, taken); }

  // Grows whenever `blocked` changes for that kind of robot.
  uint64_t version(bool loaded) const { return closures_ + (loaded ? shelf_changes_ : 0); }

 private:
  static constexpr uint8_t kClosed = 1, kTaken = 2;

  bool set(int cell, uint8_t flag, bool on) {
    const uint8_t before = flags_[cell];
    flags_[cell] = on ? before | flag : before & ~flag;
    return flags_[cell] != before;
  }

  std::vector<std::array<int, 4>> neighbours_;
  std::vector<uint8_t> flags_;
  std::vector<int> zones_;  // negative on highways
  uint64_t closures_ = 0, shelf_changes_ = 0;
};

}  // namespace timetable
