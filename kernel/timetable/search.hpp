// Safe-interval search for one robot through all its stops and on to a place of rest.
#pragma once

#include "timetable/distances.hpp"
#include "timetable/timetable.hpp"

namespace timetable {

// Forbids holding `cell` at `time`, or with a `from` cell, only that move's arrival then.
struct Constraint {
  int cell;
  Time time;
  int from = kNone;
};

struct Query {
  int robot;
  bool to_stops;                        // false: only find a place to rest
  bool may_push;                        // whether it may cross cells on which others rest
  std::vector<int> immovable;           // robots that it may not push even so
  std::vector<Constraint> constraints;  // sorted by time
  Time deadline;                        // routes that finish later are of no use
  int patience;  // expansions after which the search trades optimality for speed
  int limit;     // expansions after which it gives up
};

class RouteSearch {
 public:
  // Costs are in sixteenths of a time unit, so that guidance can break ties without causing waits.
  static constexpr int kScale = 16;

  RouteSearch(const Grid& grid, const Timing& timing, const Timetable& timetable,
              DistanceCache& distances, int64_t& work);
  std::optional<Route> find(const Query& query);

  std::vector<Time> rest_cost;  // per cell; resting under a shelf is free
  int contraflow_cost = 0;      // per robot planned along an edge the other way

 private:
  struct Interval {
    Time earliest_arrival, latest_clear;
    Time push_cost;
    bool follows;       // a robot leaves at `earliest_arrival`
    bool loaded_later;  // a shelf dropped now would be in someone's way
  };
  struct CellView {
    uint32_t search = 0;
    int first_interval, intervals, first_label;
    std::array<uint8_t, 4> leaving;  // robots planned to leave by each heading
  };
  struct Label {
    Time time;
    int cost;
  };
  struct Node {
    int cell, interval, parent;
    Time time;
    int penalty;
    int finish_cost;  // once the last stop is done
    uint8_t leg, heading;
  };
  struct Leg {
    Stop stop;
    bool loaded;
    std::shared_ptr<DistanceTable> table;
    Time afterwards;  // the least time from arrival at the stop to the finish
  };
  using Open = std::pair<int64_t, int>;

  bool prepare_legs();
  const CellView& view(int cell);
  void add_interval(int cell, Interval interval);
  int start_interval(const Step& start);
  Time remaining(const Node& node);
  int64_t priority(const Node& node);
  void push(Node node);
  void enqueue(const Node& node);
  void act(int index);
  void drive(int index);
  bool forbids_move(int from, int to, Time time) const;
  void grow_greedier();
  Route trace_back(int index) const;
  bool loaded(int leg) const { return leg < tail_ ? legs_[leg].loaded : loaded_at_rest_; }

  const Grid& grid_;
  const Timing& timing_;
  const Timetable& timetable_;
  DistanceCache& distances_;
  int64_t& work_;
  const int headings_;

  const Query* query_ = nullptr;
  uint32_t search_ = 0;
  Time start_time_ = 0;
  int weight_ = kScale;
  int tail_ = 0;  // the leg after the last stop; one more marks a node that has come to rest
  bool loaded_at_rest_ = false;
  std::vector<Leg> legs_;
  std::vector<CellView> views_;
  std::vector<Interval> intervals_;
  std::vector<Label> labels_;
  std::vector<Node> nodes_;
  std::vector<Open> open_;
};

}  // namespace timetable
