// Two agents that must pass each other in a chain of cells one wide. One split makes one of them
// wait for the other's whole passage, where plain constraints would need a split for every tick.
#include "mapf/split.hpp"

namespace mapf {
namespace {

// From end to end. Only the ends may have other than two neighbours.
using Chain = std::vector<int>;

// Width is judged by what either agent may enter, so shelves make corridors for two loaded robots.
Chain chain_through(const Graph& graph, const Agent& a, const Agent& b, int vertex) {
  const auto sides = [&](int at) {
    Neighbours open;
    for (int next : graph.neighbours[at]) {
      if (a.may_enter(next) || b.may_enter(next)) open.vertices[open.count++] = next;
    }
    return open;
  };
  const Neighbours ways = sides(vertex);
  if (ways.count != 2) return {};
  Chain chain{vertex};
  for (int at : ways) {
    std::reverse(chain.begin(), chain.end());
    for (;;) {
      if (at == vertex) return {};  // a ring
      const int behind = chain.back();
      chain.push_back(at);
      const Neighbours onward = sides(at);
      if (onward.count != 2) break;
      at = onward.vertices[onward.vertices[0] == behind];
    }
  }
  return chain.front() == chain.back() ? Chain{} : chain;
}

// The index of a vertex strictly between the ends, or 0.
int depth(const Chain& chain, int vertex) {
  const auto found = std::find(chain.begin() + 1, chain.end() - 1, vertex);
  return found == chain.end() - 1 ? 0 : static_cast<int>(found - chain.begin());
}

// The end that a path touches next, going forwards or backwards in time; kNone if neither.
int next_end(const Chain& chain, const Path& path, int tick, int step) {
  for (tick = std::min(tick, last_tick(path)); tick >= 0 && tick <= last_tick(path); tick += step) {
    if (path[tick] == chain.front() || path[tick] == chain.back()) return path[tick];
  }
  return kNone;
}

// `forward` makes for the chain's back, `backward` for its front.
std::optional<Split> split_passage(Router& router, const Chain& chain, const Route& forward,
                                   const Route& backward) {
  const int length = last_tick(chain);
  const int forward_depth = depth(chain, forward.path[0]);
  const int backward_depth = depth(chain, backward.path[0]);
  if (backward_depth > 0 && forward_depth > backward_depth) return {};  // already past each other
  Split split{Split::kCorridor, {}};
  const auto give_way = [&](const Route& yielder, int exit, int before_exit, const Route& other,
                            int entrance) {
    const int cleared = router.earliest_arrival(other, entrance, kNone, kForever);
    // Arriving sooner than this means having come through the corridor, and met the other in it.
    const int arrival = router.earliest_arrival(yielder, exit, before_exit, cleared + length + 1);
    split.branches.push_back({Rule::avoid(yielder.agent, exit, 0, arrival - 1)});
    if (!split.branches.back()[0].broken_by(yielder.path)) return false;
    split.rising += router.raises_cost(yielder, split.branches.back());
    return true;
  };
  if (give_way(forward, chain.back(), chain[length - 1], backward, chain.front()) &&
      give_way(backward, chain.front(), chain[1], forward, chain.back())) {
    return split;
  }
  return {};
}

// `owner` has its goal in the chain, and `passer` enters at the front to go beyond that goal.
// Either the owner enters for good only after the passer, or the passer comes round to the back.
std::optional<Split> split_blocked_passage(Router& router, const Chain& chain, const Route& owner,
                                           const Route& passer) {
  const auto& agents = router.instance.agents;
  const int length = last_tick(chain);
  const int goal_depth = depth(chain, agents[owner.agent].goal);
  const int passer_depth = depth(chain, agents[passer.agent].goal);
  if (goal_depth == 0 || depth(chain, passer.path[0]) > 0) return {};

  const auto finish_through = [&](int end, int steps) {
    return std::max(router.earliest_arrival(owner, end, kNone, kForever),
                    router.earliest_arrival(passer, end, kNone, kForever) + 1) +
           steps;
  };
  const int finish = std::min(finish_through(chain.front(), goal_depth),
                              finish_through(chain.back(), length - goal_depth));
  if (finish <= owner.cost || finish >= kForever) return {};
  const int detour = router.earliest_arrival(passer, chain.back(), chain[length - 1], kForever);
  const Rule go_round =
      passer_depth > goal_depth
          ? Rule::finish_after(passer.agent, detour + length - passer_depth - 1)
          : Rule::avoid(passer.agent, chain.back(), 0, detour == kForever ? kForever : detour - 1);
  if (!go_round.broken_by(passer.path)) return {};
  return Split{Split::kTarget,
               {{Rule::finish_after(owner.agent, finish - 1)},
                {Rule::finish_by(owner.agent, finish - 1), go_round}},
               1 + router.raises_cost(passer, {go_round})};
}

}  // namespace

std::optional<Split> split_corridor(Router& router, const Conflict& conflict, const Route& first,
                                    const Route& second) {
  const Graph& graph = *router.instance.graph;
  const Agent &a = router.instance.agents[first.agent], &b = router.instance.agents[second.agent];
  Chain chain = chain_through(graph, a, b, conflict.vertex);
  if (chain.empty() && conflict.from != kNone) chain = chain_through(graph, a, b, conflict.from);
  if (chain.empty()) return {};

  const int first_exit = next_end(chain, first.path, conflict.tick, 1);
  const int second_exit = next_end(chain, second.path, conflict.tick, 1);
  if (first_exit != kNone && second_exit != kNone) {
    if (first_exit == second_exit) return {};
    return first_exit == chain.back() ? split_passage(router, chain, first, second)
                                      : split_passage(router, chain, second, first);
  }
  for (const auto& [owner, passer] : {std::pair{&first, &second}, std::pair{&second, &first}}) {
    const int entrance = next_end(chain, passer->path, conflict.tick - 1, -1);
    if (entrance == kNone) continue;
    if (entrance != chain.front()) std::reverse(chain.begin(), chain.end());
    if (auto split = split_blocked_passage(router, chain, *owner, *passer)) return split;
  }
  return {};
}

}  // namespace mapf
