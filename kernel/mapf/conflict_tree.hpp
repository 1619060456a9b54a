// The nodes of conflict-based search (Sharon et al., AIJ 2015). The caller picks which to expand.
#pragma once

#include <deque>

#include "mapf/split.hpp"

namespace mapf {

class ConflictTree {
 public:
  struct Node {
    int id;
    const Node* parent;
    const RuleList* shared;
    std::vector<const Route*> changed;  // the routes that differ from the parent's
    std::vector<Conflict> conflicts;    // released once the node is expanded
    int cost = 0;
    int route_bounds = 0;  // the sum of its routes' bounds
    int bound = 0;         // no plan below this node is cheaper
    int open_conflicts = 0;
    bool expanded = false;
  };

  // Each path may be `factor` times as long as the shortest under its rules.
  ConflictTree(Router& router, double factor);

  Node& plant();  // the root, with all agents
  // The children. A path that has fewer conflicts and keeps the cost within `bypass_cost` is
  // adopted without a new rule (Boyarski et al., IJCAI 2015); that makes an only child.
  std::vector<Node*> expand(Node& node, int bypass_cost);
  // Raises the bound by what each pair in conflict must pay; to kForever if a pair has no plan.
  int tighten(Node& node);
  Plan plan(const Node& node);
  Node& node(std::size_t id) { return nodes_.at(id); }

 private:
  Node& new_node(const Node* parent);
  void show(const Route* route);
  void visit(const Node& node);
  int makespan() const;
  void finish(Node& node);
  void find_conflicts(const Route& route, std::vector<Conflict>& found) const;
  std::shared_ptr<const Split> find_rotation() const;
  std::shared_ptr<const Split> choose_split(Node& node);
  Node* make_child(const Node& parent, const std::vector<Rule>& rules);
  bool bypass(const Node& parent, Node& child, int bypass_cost);
  int pair_weight(int first, int second);
  int pair_bound(const Route& first, const Route& second);

  Router& router_;
  const Instance& instance_;
  const double factor_;
  std::deque<Node> nodes_;
  std::deque<Route> routes_;
  std::deque<RuleList> rules_;
  std::size_t bytes_ = 0;

  std::vector<int> members_;         // all agents, or the two of a pair
  std::vector<const Route*> shown_;  // per agent: the route that `occupancy_` holds
  std::vector<const Route*> wanted_;
  Occupancy occupancy_;

  std::unique_ptr<ConflictTree> pair_tree_;
  std::unordered_map<std::uint64_t, int> pair_bounds_;
};

}  // namespace mapf
