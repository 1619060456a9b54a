#include "mapf/guidance.hpp"

#include <cmath>

#include "mapf/bucket_queue.hpp"

namespace mapf {
namespace {

constexpr int kTickCost = 2;
constexpr int kCollisionCost = 3;                          // for any at all; each agent hit adds 1
constexpr int kShortestWindow = 4;                         // any less is no better than PIBT alone
constexpr double kSpentAtStart = 0.15, kSpentAtEnd = 0.7;  // shares of the budget, at most

class Lookahead {
 public:
  Lookahead(const Instance& instance, Budget& budget, std::uint64_t seed, int window)
      : instance_(instance),
        budget_(budget),
        random_(seed),
        ticks_(window + 1),
        window_(window),
        seconds_(budget.seconds_left()),
        paths_(instance.size()) {
    const std::size_t count = static_cast<std::size_t>(instance.graph->size()) * ticks_;
    if (count * sizeof(State) > kMemoryLimit / 4) throw OutOfBudget{};
    states_.resize(count);
  }

  void advise(const Configuration& from, std::vector<int> order, Configuration& advice) {
    keep_pace(from);
    if (window_ < kShortestWindow) return;
    for (int agent : order) {
      Path& path = paths_[agent];
      count(path, -1);
      if (path.size() > 1 && path[1] == from[agent]) {
        path.erase(path.begin());
      } else if (!path.empty() && path[0] != from[agent]) {
        path.clear();
      }
      count(path, 1);
    }
    advice.resize(from.size());
    random_.shuffle(order.begin(), order.end());
    for (int agent : order) {
      count(paths_[agent], -1);
      plan(instance_.agents[agent], from[agent], paths_[agent]);
      count(paths_[agent], 1);
      advice[agent] = paths_[agent][1];
    }
  }

 private:
  struct State {
    std::uint32_t search;
    std::uint16_t cost;
    std::uint8_t visitors;
    std::uint8_t arrivals[5];  // by the neighbour that they come from
    int parent;
  };

  // Looks less far while the budget is going faster than the agents are, so as to finish within it.
  void keep_pace(const Configuration& from) {
    double whole = 1, remaining = 0;
    for (int index = 0; index < instance_.size(); ++index) {
      const Agent& agent = instance_.agents[index];
      whole += agent.distance(agent.start);
      remaining += agent.distance(from[index]);
    }
    double spent = budget_.work() / (1.0 + budget_.work() + budget_.work_left());
    if (std::isfinite(seconds_)) spent = std::max(spent, 1 - budget_.seconds_left() / seconds_);
    const bool behind = spent > kSpentAtEnd - (kSpentAtEnd - kSpentAtStart) * remaining / whole;
    window_ = std::clamp(window_ + (behind ? -1 : 1), 1, ticks_ - 1);
  }

  void count(const Path& path, int change) {
    for (int tick = 1; tick <= last_tick(path); ++tick) {
      State& state = states_[path[tick] * ticks_ + tick];
      state.visitors += change;
      const Neighbours& around = instance_.graph->neighbours[path[tick]];
      for (int side = 0; side < around.count; ++side) {
        state.arrivals[side] += around.vertices[side] == path[tick - 1] ? change : 0;
      }
    }
  }

  // A* to the end of the window, with the distance that then remains as the last cost.
  void plan(const Agent& agent, int start, Path& path) {
    const auto estimate = [&](int cost, int vertex) {
      return cost + kTickCost * (agent.distance(vertex) - agent.distance(start));
    };
    ++search_;
    open_.clear();
    open_.push(0, start * ticks_);
    states_[start * ticks_].cost = 0;
    int at = 0, expansions = 0;
    while (open_.pop(at)) {
      const int vertex = at / ticks_, tick = at % ticks_, cost = states_[at].cost;
      if (estimate(cost, vertex) != open_.last_key()) continue;
      if (tick == window_) break;
      ++expansions;
      const Neighbours& around = instance_.graph->neighbours[vertex];
      for (int left = around.count + 1, side = random_.below(left); left > 0; --left) {
        if (++side > around.count) side = 0;
        const int next = around.vertices[side];
        if (!agent.may_enter(next)) continue;
        const int index = next * ticks_ + tick + 1;
        State& state = states_[index];
        const int hits = state.visitors + states_[at + 1].arrivals[side];
        const bool rests = next == vertex && agent.content_at(vertex);
        const int total = cost + (rests ? 0 : kTickCost) + (hits ? kCollisionCost + hits : 0);
        if (state.search == search_ && state.cost <= total) continue;
        state.search = search_;
        state.cost = static_cast<std::uint16_t>(total);
        state.parent = at;
        open_.push(estimate(total, next), index);
      }
    }
    path.resize(window_ + 1);
    for (int tick = window_; tick >= 0; --tick, at = states_[at].parent) path[tick] = at / ticks_;
    budget_.spend(expansions / 2 + 1);
  }

  const Instance& instance_;
  Budget& budget_;
  Random random_;
  const int ticks_;  // of the longest window, and its start
  int window_;
  const double seconds_;
  Plan paths_;
  std::vector<State> states_;  // per vertex, per tick of the window
  BucketQueue open_;
  std::uint32_t search_ = 0;
};

}  // namespace

std::optional<Plan> guided_lacam(const Instance& instance, Budget& budget, std::uint64_t seed,
                                 int window) {
  Lookahead lookahead(instance, budget, seed, window);
  return lacam(instance, budget, seed, [&](const auto& from, const auto& order, auto& advice) {
    lookahead.advise(from, order, advice);
  });
}

}  // namespace mapf
