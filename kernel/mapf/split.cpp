#include "mapf/split.hpp"

namespace mapf {
namespace {

// The owner of the goal either finishes later, or keeps everyone off its goal from now on.
Split split_target(Router& router, const Conflict& conflict, const Route& owner,
                   const Route& passer) {
  const int tick = conflict.tick;
  Split split{
      Split::kTarget,
      {{Rule::finish_after(owner.agent, tick)},
       {Rule::finish_by(owner.agent, tick), Rule::keep_out(owner.agent, conflict.vertex, tick)}}};
  split.rising = 1 + router.raises_cost(passer, split.branches[1]);
  return split;
}

Split split_plain(Router& router, const Conflict& conflict, const Route& first,
                  const Route& second) {
  const auto& [a, b, tick, vertex, from, unused] = conflict;
  const bool swap = from != kNone;
  Split split{
      Split::kPlain,
      {{swap ? Rule::avoid_move(a, from, vertex, tick) : Rule::avoid(a, vertex, tick, tick)},
       {swap ? Rule::avoid_move(b, vertex, from, tick) : Rule::avoid(b, vertex, tick, tick)}}};
  for (const Route* route : {&first, &second}) {
    const Mdd* mdd = router.mdd(*route);
    split.rising += mdd && mdd->width(tick) == 1 && (!swap || mdd->width(tick - 1) == 1);
  }
  return split;
}

}  // namespace

Split split_conflict(Router& router, const Conflict& conflict, const Route& first,
                     const Route& second) {
  if (auto corridor = split_corridor(router, conflict, first, second)) return *corridor;
  const auto has_finished = [&](const Route& route) {
    return conflict.from == kNone && !router.instance.agents[route.agent].idle() &&
           conflict.tick >= route.cost;
  };
  if (has_finished(first)) return split_target(router, conflict, first, second);
  if (has_finished(second)) return split_target(router, conflict, second, first);
  Split plain = split_plain(router, conflict, first, second);
  if (conflict.from == kNone && plain.rising < 2) {
    auto rectangle = split_rectangle(router, conflict.tick, first, second);
    if (rectangle && rectangle->rising >= plain.rising) return *rectangle;
  }
  return plain;
}

}  // namespace mapf
