// Every robot's timed steps, and for each cell the order in which robots stay on it.
//
// That order is the dependency graph: a step is released only when its robot is first in its
// cell's order. Times serve planning alone and are recomputed from the order as robots run late.
// Shelves need no edges of their own, since one moves only during a robot's stay on its cell.
#pragma once

#include <optional>

#include "timetable/grid.hpp"

namespace timetable {

// A place where a robot must act.
struct Stop {
  int cell;
  Time duration;
  bool loaded_after;
  bool stays;  // the route ends here, as on a charger
};

struct Step {
  int cell;
  Time time;      // when it ends
  Time duration;  // of an action; a move's follows from the headings
  int8_t heading;
  bool acts;
  bool loaded;  // once it has ended
};

// Steps that continue a robot's schedule. The first repeats the step that they follow.
struct Route {
  std::vector<Step> steps;
  Time finish = 0;  // of the last action; the steps after it only lead to a place to rest
};

struct Stay {
  Time arrive;
  Time clear;  // arrival on the next cell; for a last stay, the earliest that this could be
  int robot;
  int8_t exit;  // the heading on leaving, or kNone for a robot's last stay
  bool loaded;
  bool released;
};

struct Robot {
  // steps[0] is the last finished one. Empty while the robot is off the timetable.
  std::vector<Step> steps;
  std::vector<Stop> stops;  // those not yet released, in order
  int released = 0;         // an index into steps
  int done = 0;             // the number of steps[0]
  int allowance = 0;        // moves that may still be released in this round
  // An open robot has no place to rest yet: others may plan as if it left its last cell at once.
  bool open = false;
  bool gated = false;
  bool changed = false;
  Time since = 0;  // when it could begin its next released step
  Time busy_until = 0;
  Time push_cost = 0;  // what others should be willing to detour before they displace it
};

class Timetable {
 public:
  Timetable(const Grid& grid, const Timing& timing);

  int add_robot();
  int robots() const { return static_cast<int>(robots_.size()); }
  Robot& robot(int index) { return robots_[index]; }
  const Robot& robot(int index) const { return robots_[index]; }
  const std::vector<Stay>& stays(int cell) const { return stays_[cell]; }
  Time now() const { return now_; }

  // Execution.
  void enter(int robot, int cell, int heading, bool loaded);
  void leave(int robot);
  void finish(int robot, int steps, Time now);
  void renew_allowances(int look_ahead);
  std::vector<int> release(Time now);
  // Moves every step to the earliest time that the order allows. False if the order has a cycle.
  bool retime(Time now);

  // Editing. No edit touches a released step.
  void cut(int robot, bool keep_stops);
  // Appends the route and returns the robots whose place of rest it crosses, which must now move.
  // Nothing is returned if it collides; the caller must then roll back.
  std::optional<std::vector<int>> extend(int robot, const Route& route);
  // Lets an open robot rest where its steps end, and returns those planned across that cell.
  std::vector<int> halt(int robot);
  // Appends a joint plan, a cell per tick for each robot, to follow all that is planned.
  void append_joint(const std::vector<int>& robots, const std::vector<std::vector<int>>& paths,
                    const std::vector<int>& acting);
  size_t savepoint() const { return journal_.size(); }
  void roll_back(size_t savepoint);
  void commit();

  int stops_routed(int robot) const;
  Time finish_time(int robot) const;
  // Whether entering `to` from `from` at that time closes a cycle of robots that all move at once.
  bool closes_cycle(int from, int to, Time time) const;

 private:
  struct Saved {
    int robot;
    std::vector<Step> steps;
    bool open;
  };
  void begin_edit(int robot);
  void list(int robot);
  void unlist(int robot);
  size_t position(int robot, const Step& move) const;
  bool release_next(int robot);
  Time earliest_end(const Robot& robot, size_t step) const;

  const Grid& grid_;
  const Timing& timing_;
  Time now_ = 0;
  std::vector<Robot> robots_;
  std::vector<std::vector<Stay>> stays_;
  std::vector<Saved> journal_;
  std::vector<uint32_t> cursor_;  // scratch for retime, all zero between calls
};

}  // namespace timetable
