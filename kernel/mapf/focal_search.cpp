#include "mapf/focal_search.hpp"

namespace mapf {

constexpr std::size_t kMostNodes = 3'000'000;  // about 300 MB with the tables

int FocalSearch::find(const Query& query, const RuleTable& rules, Path& path) {
  const bool idle = query.goal == kNone;
  if ((*query.table)[query.start] == kFar) return kForever;
  query_ = &query;
  rules_ = &rules;
  // Past the horizon nothing that matters changes, so all ticks count as one state.
  horizon_ = rules.horizon();
  if (query.others && (idle || query.factor > 1)) {
    horizon_ = std::max(horizon_, query.others->horizon() + 1);
  }
  for (std::size_t level = 0; level < open_count_.size(); ++level) waiting_[level].clear();
  open_count_.clear();
  nodes_.clear();
  focal_.clear();
  seen_.clear();
  base_ = lowest_ = idle ? 0 : std::max<int>((*query.table)[query.start], query.earliest_finish);
  threshold_ = idle ? kForever : base_;
  goal_clear_ = base_;
  if (query.others && !idle) {
    for (const Stay& stay : query.others->at(query.goal)) {
      if (stay.agent != query.agent &&
          stay.end + 1 <= query.factor * std::max(base_, query.known_bound)) {
        goal_clear_ = std::max(goal_clear_, stay.end + 1);
      }
    }
  }
  reach(kNone, query.start);

  while (widen_focus()) {
    std::pop_heap(focal_.begin(), focal_.end(), std::greater<>());
    const int index = focal_.back().second;
    focal_.pop_back();
    const Node node = nodes_[index];
    if (!node.open) continue;
    if (node.final) {
      path.resize(node.tick + 1);
      for (int at = index; at != kNone; at = nodes_[at].parent) {
        path[nodes_[at].tick] = nodes_[at].vertex;
      }
      return idle ? 0 : std::max(lowest_, query.known_bound);
    }
    nodes_[index].open = false;
    --open_count_[node.estimate - base_];
    budget_.spend(1);
    if (nodes_.size() > kMostNodes) throw OutOfBudget{};
    const Neighbours& around = graph_.neighbours[node.vertex];
    for (int move = 0; move <= around.count; ++move) reach(index, around.vertices[move]);
  }
  return kForever;
}

void FocalSearch::reach(int parent, int vertex) {
  const Query& query = *query_;
  const int distance = (*query.table)[vertex];
  if (distance == kFar) return;
  const Node before =
      parent == kNone ? Node{kNone, -1, kNone, 0, -1, false, false} : nodes_[parent];
  const int tick = before.tick + 1;
  const bool idle = query.goal == kNone, moves = vertex != before.vertex;
  const int estimate =
      idle ? before.estimate + moves : std::max(tick + distance, query.earliest_finish);
  if (estimate > query.latest_finish || rules_->forbids(before.vertex, vertex, tick)) return;
  if (vertex == query.goal && parent != kNone && before.vertex == query.not_from) return;
  const bool may_finish = moves && (idle ? tick >= rules_->free_from(vertex)
                                         : vertex == query.goal && tick >= query.earliest_finish);

  int& known = seen_(vertex, std::min(tick, horizon_));
  Node node{vertex, tick, parent, before.conflicts, estimate, false, true};
  const auto improves = [&] {
    if (known == kNone) return true;
    const Node& old = nodes_[known];
    return std::tie(node.tick, node.conflicts, node.estimate) <
           std::tie(old.tick, old.conflicts, old.estimate);
  };
  if (!may_finish && !improves()) return;  // before the conflicts, which are slow to count
  if (query.others && parent != kNone) {
    node.conflicts += query.others->conflicts(query.agent, before.vertex, vertex, tick);
  }
  if (improves()) {
    if (known != kNone && std::exchange(nodes_[known].open, false)) {
      --open_count_[nodes_[known].estimate - base_];
    }
    known = static_cast<int>(nodes_.size());
    open(node);
  }
  if (!may_finish) return;
  node.final = true;
  if (query.others) {
    for (const Stay& stay : query.others->at(vertex)) {
      // Charging for visitors that no path in focus outlasts would only make the search try them
      // all.
      node.conflicts +=
          stay.agent != query.agent && stay.end > tick && (idle || stay.end < goal_clear_);
    }
  }
  open(node);
}

void FocalSearch::open(const Node& node) {
  const std::size_t level = node.estimate - base_;
  if (level >= open_count_.size()) open_count_.resize(level + 1);
  if (level >= waiting_.size()) waiting_.resize(level + 1);
  ++open_count_[level];
  const int index = static_cast<int>(nodes_.size());
  nodes_.push_back(node);
  if (node.estimate <= threshold_) {
    focus(index);
  } else {
    waiting_[level].push_back(index);
  }
}

void FocalSearch::focus(int index) {
  const Node& node = nodes_[index];
  const auto field = [](int value) { return static_cast<std::uint64_t>(std::min(value, 0xffff)); };
  const int length = std::max(node.estimate, goal_clear_);
  const int remaining = query_->goal == kNone ? node.tick : length - node.tick;
  focal_.emplace_back(field(node.conflicts) << 48 | field(length - base_) << 32 |
                          field(node.final ? 0 : remaining + 1) << 16 | random_.bits() >> 48,
                      index);
  std::push_heap(focal_.begin(), focal_.end(), std::greater<>());
}

// False once no node is open.
bool FocalSearch::widen_focus() {
  if (query_->goal == kNone) return !focal_.empty();
  const int end = base_ + static_cast<int>(open_count_.size());
  while (lowest_ < end && open_count_[lowest_ - base_] == 0) ++lowest_;
  if (lowest_ == end) return false;
  const double allowed = query_->factor * std::max(lowest_, query_->known_bound);
  const int threshold = static_cast<int>(std::min<double>(allowed, kForever));
  for (int estimate = threshold_ + 1; estimate <= threshold && estimate < end; ++estimate) {
    for (int node : waiting_[estimate - base_]) focus(node);
  }
  threshold_ = threshold;
  return true;
}

}  // namespace mapf
