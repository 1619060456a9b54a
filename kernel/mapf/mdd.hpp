// A multi-valued decision diagram: all paths of one length that obey an agent's rules.
#pragma once

#include "mapf/rules.hpp"

namespace mapf {

struct Mdd {
  // `place` is scratch space, an entry per vertex.
  Mdd(const Graph& graph, const Agent& agent, const RuleTable& rules, int length,
      std::vector<int>& place, Budget& budget);

  int length() const { return static_cast<int>(first_node.size()) - 2; }
  int width(int tick) const {
    return tick > length() ? 1 : first_node[tick + 1] - first_node[tick];
  }
  std::size_t bytes() const { return 4 * (first_node.size() + 2 * vertex.size() + child.size()); }

  // Whether further rules leave no path, so that the agent's cost must rise.
  bool cut_by(const RuleTable& rules) const;

  // Nodes are numbered tick by tick, and children node by node.
  std::vector<int> first_node, vertex, first_child, child;
};

}  // namespace mapf
