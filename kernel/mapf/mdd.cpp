#include "mapf/mdd.hpp"

namespace mapf {

Mdd::Mdd(const Graph& graph, const Agent& agent, const RuleTable& rules, int length,
         std::vector<int>& place, Budget& budget) {
  // Forwards: whatever can still reach the goal in time, going by distance alone.
  std::vector<int> level_begin{0, 1}, reached{agent.start}, edge_begin{0}, edges;
  for (int tick = 1; tick <= length; ++tick) {
    const int begin = level_begin[tick - 1], end = level_begin[tick];
    budget.spend((end - begin + 3) / 4);
    if (reached.size() > kMemoryLimit / 100) throw OutOfBudget{};
    for (int node = begin; node < end; ++node) {
      const int from = reached[node];
      const Neighbours& around = graph.neighbours[from];
      for (int move = 0; move < around.count + (tick < length); ++move) {
        const int to = around.vertices[move];
        if (!agent.may_enter(to) || tick + agent.distance(to) > length) continue;
        if (rules.forbids(from, to, tick)) continue;
        const int count = static_cast<int>(reached.size());
        if (place[to] < end || place[to] >= count || reached[place[to]] != to) {
          place[to] = count;
          reached.push_back(to);
        }
        edges.push_back(place[to]);
      }
      edge_begin.push_back(static_cast<int>(edges.size()));
    }
    level_begin.push_back(static_cast<int>(reached.size()));
  }
  edge_begin.resize(reached.size() + 1, static_cast<int>(edges.size()));

  // Backwards: drop the dead ends that the rules have made.
  std::vector<char> alive(reached.size());
  for (int node = static_cast<int>(reached.size()) - 1; node >= 0; --node) {
    alive[node] = node >= level_begin[length];
    for (int edge = edge_begin[node]; edge < edge_begin[node + 1]; ++edge) {
      alive[node] |= alive[edges[edge]];
    }
  }
  std::vector<int> number(reached.size() + 1);
  for (std::size_t node = 0; node < reached.size(); ++node) {
    number[node + 1] = number[node] + alive[node];
  }
  for (int begin : level_begin) first_node.push_back(number[begin]);
  vertex.reserve(number.back());
  first_child.reserve(number.back() + 1);
  first_child.push_back(0);
  for (std::size_t node = 0; node < reached.size(); ++node) {
    if (!alive[node]) continue;
    vertex.push_back(reached[node]);
    for (int edge = edge_begin[node]; edge < edge_begin[node + 1]; ++edge) {
      if (alive[edges[edge]]) child.push_back(number[edges[edge]]);
    }
    first_child.push_back(static_cast<int>(child.size()));
  }
}

bool Mdd::cut_by(const RuleTable& rules) const {
  if (rules.earliest_finish() > length()) return true;
  std::vector<char> reached(vertex.size());
  reached[0] = !rules.forbids(kNone, vertex[0], 0);
  for (int tick = 0; tick < length(); ++tick) {
    for (int node = first_node[tick]; node < first_node[tick + 1]; ++node) {
      if (!reached[node]) continue;
      for (int edge = first_child[node]; edge < first_child[node + 1]; ++edge) {
        reached[child[edge]] |= !rules.forbids(vertex[node], vertex[child[edge]], tick + 1);
      }
    }
  }
  return !reached.back();
}

}  // namespace mapf
