#include "mapf/sipp.hpp"

namespace mapf {

inline int& Sipp::earliest(int vertex, int gap, int gaps) {
  Block& block = blocks_[vertex];
  if (block.search != search_) {
    block = {search_, static_cast<int>(arrivals_.size())};
    arrivals_.resize(arrivals_.size() + gaps, kForever);
  }
  return arrivals_[block.first + gap];
}

bool Sipp::find(const Agent& agent, const Occupancy& others, int longest, Path& path) {
  int goal_free = 0;
  if (!agent.idle() && !others.at(agent.goal).empty()) {
    goal_free = others.at(agent.goal).back().end + 1;
  }
  const int least = std::max(agent.distance(agent.start), goal_free);
  if (least > longest) return false;
  const Distance* distance = agent.table->data();
  ++search_;
  arrivals_.clear();
  open_.clear();
  nodes_.assign(1, {agent.start, 0, 0, kNone});
  earliest(agent.start, 0, others.at(agent.start).size() + 1) = 0;
  open_.push(0, 0);

  for (int index; open_.pop(index);) {
    const Node node = nodes_[index];
    if (arrivals_[blocks_[node.vertex].first + node.gap] < node.tick) continue;
    const auto& here = others.at(node.vertex);
    const Stay* evictor = node.gap < static_cast<int>(here.size()) ? &here[node.gap] : nullptr;
    if (!evictor && agent.content_at(node.vertex)) {
      path.resize(node.tick + 1);
      for (int at = index, until = node.tick + 1; at != kNone; at = nodes_[at].parent) {
        std::fill(path.begin() + nodes_[at].tick, path.begin() + until, nodes_[at].vertex);
        until = nodes_[at].tick;
      }
      return true;
    }
    budget_.spend(1);

    const Neighbours& around = graph_.neighbours[node.vertex];
    for (int left = around.count, side = random_.below(left); left > 0; --left) {
      if (++side == around.count) side = 0;
      const int next = around.vertices[side];
      if (distance[next] == kFar) continue;
      int latest = longest - distance[next];
      // Leaving at the last moment towards where the evictor comes from would be a swap.
      if (evictor) latest = std::min(latest, evictor->begin - (evictor->came_from == next));
      if (latest <= node.tick) continue;
      const auto& stays = others.at(next);
      const int count = static_cast<int>(stays.size());
      for (int gap = others.first_from(next, node.tick + 2); gap <= count; ++gap) {
        const int tick = std::max(node.tick, gap ? stays[gap - 1].end : 0) + 1;
        if (tick > latest) break;
        if (gap < count && tick >= stays[gap].begin) continue;
        int& best = earliest(next, gap, count + 1);
        if (best <= tick) continue;
        best = tick;
        open_.push(std::max(tick + distance[next] - least, 0), static_cast<int>(nodes_.size()));
        nodes_.push_back({next, gap, tick, index});
      }
    }
  }
  return false;
}

}  // namespace mapf
