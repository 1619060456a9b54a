#include "mapf/conflict_tree.hpp"

#include <numeric>

#include "mapf/vertex_cover.hpp"

namespace mapf {
namespace {

// From 4 to 30 made little difference to the time on the MovingAI cases.
constexpr int kPairExpansions = 10;

}  // namespace

ConflictTree::ConflictTree(Router& router, double factor)
    : router_(router),
      instance_(router.instance),
      factor_(factor),
      shown_(instance_.size()),
      wanted_(instance_.size()),
      occupancy_(instance_.graph->size()) {}

ConflictTree::Node& ConflictTree::new_node(const Node* parent) {
  const int id = static_cast<int>(nodes_.size());
  return nodes_.emplace_back(Node{id, parent, parent ? parent->shared : nullptr, {}, {}});
}

ConflictTree::Node& ConflictTree::plant() {
  members_.resize(instance_.size());
  std::iota(members_.begin(), members_.end(), 0);
  // Idle agents come last, to plan around the others. Meanwhile they are seen standing still.
  std::stable_partition(members_.begin(), members_.end(),
                        [&](int agent) { return !instance_.agents[agent].idle(); });
  for (int agent : members_) {
    if (!instance_.agents[agent].idle()) continue;
    show(&routes_.emplace_back(Route{agent, nullptr, nullptr, {instance_.agents[agent].start}}));
  }
  Node& root = new_node(nullptr);
  for (int agent : members_) {
    Route& route = routes_.emplace_back(Route{agent, nullptr, nullptr, {}});
    router_.replan(route, occupancy_, instance_.agents[agent].idle() ? 1 : factor_);
    show(&route);
    root.changed.push_back(&route);
  }
  finish(root);
  return root;
}

void ConflictTree::show(const Route* route) {
  const Route* old = std::exchange(shown_[route->agent], route);
  if (old == route) return;
  if (old) occupancy_.remove(old->agent, old->path);
  occupancy_.add(route->agent, route->path);
  router_.budget.spend(route->path.size() / 4);
}

void ConflictTree::visit(const Node& node) {
  for (int agent : members_) wanted_[agent] = nullptr;
  for (const Node* at = &node; at; at = at->parent) {
    for (const Route* route : at->changed) {
      if (!wanted_[route->agent]) wanted_[route->agent] = route;
    }
  }
  for (int agent : members_) show(wanted_[agent]);
}

// The plan ends when the last agent with a goal arrives; idle agents stop where they are then.
int ConflictTree::makespan() const {
  int ticks = 0;
  for (int agent : members_) ticks = std::max(ticks, shown_[agent]->cost);
  return ticks;
}

Plan ConflictTree::plan(const Node& node) {
  visit(node);
  const std::size_t ticks = makespan() + 1;
  Plan paths;
  for (const Route* route : shown_) {
    Path& path = paths.emplace_back(route->path);
    path.resize(std::min(path.size(), ticks));
    trim(path);
  }
  return paths;
}

// Works out the totals and conflicts of a node whose routes are shown.
void ConflictTree::finish(Node& node) {
  for (int agent : members_) {
    node.cost += shown_[agent]->cost;
    node.route_bounds += shown_[agent]->bound;
    wanted_[agent] = nullptr;
  }
  for (const Route* route : node.changed) wanted_[route->agent] = route;
  node.bound = std::max(node.route_bounds, node.parent ? node.parent->bound : 0);
  if (node.parent) {
    for (const Conflict& conflict : node.parent->conflicts) {
      if (!wanted_[conflict.first] && !wanted_[conflict.second]) node.conflicts.push_back(conflict);
    }
  }
  for (const Route* route : node.changed) {
    find_conflicts(*route, node.conflicts);
    bytes_ += sizeof(Route) + sizeof(int) * route->path.size() + 32;
  }
  const int end = makespan();
  for (const Conflict& conflict : node.conflicts) node.open_conflicts += conflict.tick <= end;
  if (node.open_conflicts == 0 && find_rotation()) node.open_conflicts = 1;
  bytes_ += sizeof(Node) + sizeof(Conflict) * node.conflicts.capacity() + 300;  // and its entries
  router_.budget.spend(4 + (members_.size() + node.conflicts.size()) / 8);
}

// A conflict between two changed routes, which `wanted_` marks, is left to the lower agent.
void ConflictTree::find_conflicts(const Route& route, std::vector<Conflict>& found) const {
  const int agent = route.agent;
  for_each_stay(agent, route.path, [&](int vertex, const Stay& own) {
    for (const Stay& stay : occupancy_.at(vertex)) {
      if (stay.begin > own.end) break;
      const int other = stay.agent;
      if (stay.end < own.begin - 1 || (wanted_[other] && other <= agent)) continue;
      if (stay.end >= own.begin) {
        found.push_back({agent, other, std::max(own.begin, stay.begin), vertex, kNone, nullptr});
      } else if (shown_[other]->path[own.begin] == own.came_from) {
        found.push_back({agent, other, own.begin, vertex, own.came_from, nullptr});
      }
    }
  });
}

// In a plan without other conflicts. One of the agents in the ring must make another move.
std::shared_ptr<const Split> ConflictTree::find_rotation() const {
  if (instance_.allow_rotations || members_.size() < 4) return nullptr;
  const int end = makespan();
  for (int first : members_) {
    const Path& whole = shown_[first]->path;
    const int tick = occupancy_.first_rotation(
        Path(whole.begin(), whole.begin() + std::min(last_tick(whole), end) + 1));
    if (tick == kNone) continue;
    Split split{Split::kPlain, {}};
    for (int agent = first; split.branches.empty() || agent != first;) {
      const Path& path = shown_[agent]->path;
      split.branches.push_back({Rule::avoid_move(agent, path[tick - 1], path[tick], tick)});
      agent = occupancy_.agent_at(path[tick], tick - 1);
    }
    return std::make_shared<Split>(std::move(split));
  }
  return nullptr;
}

std::shared_ptr<const Split> ConflictTree::choose_split(Node& node) {
  const int end = makespan();
  std::shared_ptr<const Split> best;
  std::tuple<int, int, int> best_rank;
  for (Conflict& conflict : node.conflicts) {
    if (conflict.tick > end) continue;
    const Route &first = *shown_[conflict.first], &second = *shown_[conflict.second];
    if (!conflict.split) {
      conflict.split = std::make_shared<Split>(split_conflict(router_, conflict, first, second));
      bytes_ += 250;
    }
    const std::tuple<int, int, int> rank{conflict.split->rising, conflict.split->kind,
                                         -conflict.tick};
    if (!best || rank > best_rank) {
      best = conflict.split;
      best_rank = rank;
    }
  }
  return best ? best : find_rotation();
}

std::vector<ConflictTree::Node*> ConflictTree::expand(Node& node, int bypass_cost) {
  if (bytes_ > kMemoryLimit) throw OutOfBudget{};
  router_.limit_caches();
  visit(node);
  const auto split = choose_split(node);
  std::vector<Node*> children;
  for (const auto& rules : split->branches) {
    Node* child = make_child(node, rules);
    visit(node);
    if (!child) continue;
    if (bypass(node, *child, bypass_cost)) {
      children = {child};
      break;
    }
    children.push_back(child);
  }
  bytes_ -= sizeof(Conflict) * node.conflicts.capacity();
  node.conflicts = std::vector<Conflict>();
  node.expanded = true;
  return children;
}

// Leaves the child's routes shown. Null if some agent has no path under the new rules.
ConflictTree::Node* ConflictTree::make_child(const Node& parent, const std::vector<Rule>& rules) {
  Node& child = new_node(&parent);
  bytes_ += sizeof(RuleList) * rules.size();
  for (const Rule& rule : rules) {
    if (rule.kind == Rule::kKeepOut) child.shared = &rules_.emplace_back(rule, child.shared);
  }
  for (int agent : members_) {
    const Route& old = *shown_[agent];
    const RuleList* own = old.own;
    bool broken = false;
    for (const Rule& rule : rules) {
      if (!rule.binds(agent)) continue;
      broken = broken || rule.broken_by(old.path);
      if (rule.kind != Rule::kKeepOut) own = &rules_.emplace_back(rule, own);
    }
    if (!broken && own == old.own) continue;
    Route& route = routes_.emplace_back(old);
    route.own = own;
    route.shared = child.shared;
    if (broken && !router_.replan(route, occupancy_, factor_)) return nullptr;
    show(&route);
    child.changed.push_back(&route);
  }
  finish(child);
  return &child;
}

// With the parent shown. If the child's paths will do, takes the child's new rules off them.
bool ConflictTree::bypass(const Node& parent, Node& child, int bypass_cost) {
  if (child.open_conflicts >= parent.open_conflicts || child.cost > bypass_cost) return false;
  for (const Route* route : child.changed) {
    if (route->cost > factor_ * shown_[route->agent]->bound) return false;
  }
  for (const Route*& route : child.changed) {
    Route& adopted = routes_.emplace_back(*shown_[route->agent]);
    adopted.path = route->path;
    adopted.cost = route->cost;
    bytes_ += sizeof(Route) + sizeof(int) * adopted.path.size();
    route = &adopted;
  }
  child.shared = parent.shared;
  child.route_bounds = parent.route_bounds;
  child.bound = parent.bound;
  return true;
}

int ConflictTree::tighten(Node& node) {
  visit(node);
  std::vector<std::pair<int, int>> pairs;
  for (const Conflict& conflict : node.conflicts) {
    if (instance_.agents[conflict.first].idle() || instance_.agents[conflict.second].idle())
      continue;
    pairs.push_back(std::minmax(conflict.first, conflict.second));
  }
  std::sort(pairs.begin(), pairs.end());
  pairs.erase(std::unique(pairs.begin(), pairs.end()), pairs.end());
  std::vector<Dependency> dependencies;
  for (const auto& [first, second] : pairs) {
    const int weight = pair_weight(first, second);
    if (weight >= kForever) return node.bound = kForever;
    if (weight > 0) dependencies.push_back({first, second, weight});
  }
  return node.bound =
             std::max(node.bound, node.route_bounds + weighted_cover(dependencies, router_.budget));
}

int ConflictTree::pair_weight(int first, int second) {
  const Route &a = *shown_[first], &b = *shown_[second];
  const std::uint64_t key = a.key() + b.key();
  auto known = pair_bounds_.find(key);
  if (known == pair_bounds_.end()) {
    if (!pair_tree_) pair_tree_ = std::make_unique<ConflictTree>(router_, 1);
    known = pair_bounds_.emplace(key, pair_tree_->pair_bound(a, b)).first;
    bytes_ += 48;
  }
  return known->second >= kForever ? kForever : known->second - a.bound - b.bound;
}

// Replants this tree with two agents alone, and searches it a little way.
int ConflictTree::pair_bound(const Route& first, const Route& second) {
  for (int agent : members_) {
    if (const Route* old = std::exchange(shown_[agent], nullptr))
      occupancy_.remove(agent, old->path);
  }
  nodes_.clear();
  routes_.clear();
  rules_.clear();
  bytes_ = 0;
  members_ = {first.agent, second.agent};
  Node& root = new_node(nullptr);
  const auto length = [](const RuleList* list) { return list ? list->length : 0; };
  root.shared = length(first.shared) > length(second.shared) ? first.shared : second.shared;
  for (const Route* given : {&first, &second}) {
    Route& route = routes_.emplace_back(*given);
    if (route.cost > route.bound) {
      route.shared = root.shared;
      router_.replan(route, occupancy_, 1);
    }
    show(&route);
    root.changed.push_back(&route);
  }
  finish(root);

  std::vector<Node*> open{&root};
  for (int expansions = 0; !open.empty(); ++expansions) {
    const auto best = std::min_element(open.begin(), open.end(), [](const Node* a, const Node* b) {
      return std::tie(a->bound, a->open_conflicts, b->id) <
             std::tie(b->bound, b->open_conflicts, a->id);
    });
    Node& node = **best;
    if (node.open_conflicts == 0 || expansions == kPairExpansions) return node.bound;
    open.erase(best);
    for (Node* child : expand(node, node.cost)) open.push_back(child);
  }
  return kForever;
}

}  // namespace mapf
