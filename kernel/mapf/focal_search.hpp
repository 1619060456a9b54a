// The low level of CBS: a search in space and time that, among paths within a factor of the
// shortest, prefers those with the fewest conflicts. With a factor of 1 it is A*.
#pragma once

#include "mapf/occupancy.hpp"
#include "mapf/random.hpp"
#include "mapf/rules.hpp"
#include "mapf/state_map.hpp"

namespace mapf {

struct Query {
  int agent, start;
  int goal;  // kNone: end anywhere, with the fewest conflicts and then the fewest moves
  const Table* table;
  int earliest_finish, latest_finish;
  const Occupancy* others = nullptr;
  double factor = 1;
  int known_bound = 0;   // no path is shorter
  int not_from = kNone;  // the goal may not be entered from here
};

class FocalSearch {
 public:
  FocalSearch(const Graph& graph, Budget& budget, std::uint64_t seed)
      : graph_(graph), budget_(budget), random_(seed) {}

  // Sets `path` and returns a lower bound on the length of any path, or kForever if there is none.
  int find(const Query& query, const RuleTable& rules, Path& path);

 private:
  struct Node {
    int vertex, tick, parent, conflicts;
    int estimate;  // of the whole path's length; for an idle agent, its moves so far
    bool final, open;
  };
  using Entry = std::pair<std::uint64_t, int>;

  void reach(int parent, int vertex);
  void open(const Node& node);
  void focus(int node);
  bool widen_focus();

  const Graph& graph_;
  Budget& budget_;
  Random random_;
  const Query* query_ = nullptr;
  const RuleTable* rules_ = nullptr;
  int horizon_ = 0, base_ = 0, lowest_ = 0, threshold_ = 0;
  int goal_clear_ = 0;  // when the last visitor worth waiting for has left the goal
  std::vector<Node> nodes_;
  StateMap seen_;
  std::vector<Entry> focal_;
  // By estimate, counted from `base_`: how many nodes are open, and those not yet in focus.
  std::vector<int> open_count_;
  std::vector<std::vector<int>> waiting_;
};

}  // namespace mapf
