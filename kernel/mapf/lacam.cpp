#include "mapf/lacam.hpp"

#include <numeric>
#include <unordered_map>

namespace mapf {
namespace {

constexpr int kRevisitsPerRestart = 1000;

struct Node {
  const Configuration* at;
  const Node* parent;
  std::vector<int> order;  // agents, longest away from their goals first
  // The paper's tree of constraints, walked breadth-first, is only a counter: the first `fixed`
  // agents make the moves that the digits of `choice` name.
  int fixed = 0;
  std::uint64_t choice = 0;
};

struct ConfigurationHash {
  std::size_t operator()(const Configuration& at) const {
    std::uint64_t hash = 0;
    for (int vertex : at) hash = hash * 0x9e3779b97f4a7c15ULL + vertex;
    return mix(hash);
  }
};

// Writes the node's next set of fixed moves into `to`, and counts on.
void fix_moves(const Instance& instance, Node& node, Configuration& to) {
  std::fill(to.begin(), to.end(), kNone);
  std::uint64_t digits = node.choice, choices = 1;
  for (int rank = 0; rank < node.fixed; ++rank) {
    const int agent = node.order[rank];
    const Neighbours& around = instance.graph->neighbours[(*node.at)[agent]];
    int moves[5], count = 0;
    for (int index = 0; index <= around.count; ++index) {
      const int vertex = around.vertices[index];
      if (instance.agents[agent].may_enter(vertex)) moves[count++] = vertex;
    }
    to[agent] = moves[digits % count];
    digits /= count;
    choices *= count;
  }
  if (++node.choice == choices) {
    node.choice = 0;
    ++node.fixed;
  }
}

// PIBT can push the same few agents to and fro for ever, above all idle ones in dead ends, and the
// search alone would take far too long to try anything else. So when the agents stop getting nearer
// their goals, those around a stuck one are sent towards random vertices for a while.
class Shaker {
 public:
  Shaker(const Instance& instance, Budget& budget, Random& random)
      : real_(instance), aims_(instance), budget_(budget), random_(random) {}

  const Instance& aims() const { return aims_; }
  bool shaking() const { return steps_left_ > 0; }

  void observe(const Node& node) {
    const Configuration& at = *node.at;
    if (shaking()) {
      if (--steps_left_ == 0) aims_.agents = real_.agents;
      return;
    }
    int remaining = 0;
    for (int agent : node.order) remaining += real_.agents[agent].distance(at[agent]);
    stalled_ = remaining < least_remaining_ ? 0 : stalled_ + 1;
    least_remaining_ = std::min(least_remaining_, remaining);
    if (stalled_ < kPatience) return;

    least_remaining_ = kForever;
    const int radius = 2 + random_.below(kWidestShake);
    steps_left_ = 2 * radius;
    const Graph& graph = *real_.graph;
    const int centre = at[node.order[0]];
    for (int index : node.order) {
      const int away = std::abs(graph.x(at[index]) - graph.x(centre)) +
                       std::abs(graph.y(at[index]) - graph.y(centre));
      if (away <= radius && (real_.agents[index].idle() || random_.below(2))) {
        send_off(aims_.agents[index], at[index]);
      }
    }
  }

 private:
  static constexpr int kPatience = 20;     // steps
  static constexpr int kWidestShake = 10;  // cells

  void send_off(Agent& agent, int from) {
    const Graph& graph = *real_.graph;
    int target = random_.below(graph.size());
    while (!agent.may_enter(target)) target = (target + 1) % graph.size();
    budget_.spend(graph.size() / 32);
    auto table = std::make_shared<Table>(graph.distances(*agent.terrain, target));
    if ((*table)[from] == kFar) return;
    agent.goal = target;
    agent.table = std::move(table);
  }

  const Instance& real_;
  Instance aims_;
  Budget& budget_;
  Random& random_;
  int least_remaining_ = kForever, stalled_ = 0, steps_left_ = 0;
};

Plan trace_back(const Node* node) {
  Plan plan(node->order.size());
  for (; node; node = node->parent) {
    for (int agent : node->order) plan[agent].push_back((*node->at)[agent]);
  }
  for (Path& path : plan) {
    std::reverse(path.begin(), path.end());
    trim(path);
  }
  return plan;
}

}  // namespace

std::optional<Plan> lacam(const Instance& instance, Budget& budget, std::uint64_t seed,
                          const Adviser& adviser) {
  const auto& agents = instance.agents;
  const int count = instance.size();
  Random random(seed);
  Shaker shaker(instance, budget, random);
  Pibt pibt(shaker.aims(), random);

  Configuration next, advice;
  for (const Agent& agent : agents) next.push_back(agent.start);
  std::vector<int> farthest_first(count);
  std::iota(farthest_first.begin(), farthest_first.end(), 0);
  std::stable_sort(farthest_first.begin(), farthest_first.end(), [&](int a, int b) {
    return agents[a].distance(agents[a].start) > agents[b].distance(agents[b].start);
  });

  std::unordered_map<Configuration, Node, ConfigurationHash> explored;
  const std::size_t node_limit = kMemoryLimit / (8 * count + 400);  // freeing them takes time too
  std::vector<Node*> stack;
  Node* root = nullptr;
  for (const Node* parent = nullptr;;) {
    const auto [entry, is_new] = explored.try_emplace(next);
    Node* node = &entry->second;
    if (is_new) {
      *node = {&entry->first, parent, {}};
      node->order.reserve(count);
      for (int agent : parent ? parent->order : farthest_first) {
        if (!agents[agent].content_at(next[agent])) node->order.push_back(agent);
      }
      const bool all_arrived = node->order.empty();
      for (int agent : farthest_first) {
        if (agents[agent].content_at(next[agent])) node->order.push_back(agent);
      }
      if (all_arrived) return trace_back(node);
      if (explored.size() > node_limit) throw OutOfBudget{};
      if (!root) root = node;
    } else if (random.below(kRevisitsPerRestart) == 0) {
      node = root;
    }
    if (stack.empty() || stack.back() != node) stack.push_back(node);
    if (stack.size() > kMemoryLimit / 32) throw OutOfBudget{};
    shaker.observe(*node);

    do {
      while (!stack.empty() && stack.back()->fixed > count) stack.pop_back();
      if (stack.empty()) return std::nullopt;
      budget.spend(count + 1);
      node = stack.back();
      advice.clear();
      if (adviser && node->fixed == 0 && !shaker.shaking()) adviser(*node->at, node->order, advice);
      fix_moves(instance, *node, next);
    } while (!pibt.step(*node->at, node->order, advice, next));
    parent = node;
  }
}

}  // namespace mapf
