#include "mapf/pibt.hpp"

namespace mapf {

Pibt::Pibt(const Instance& instance, Random& random)
    : agents_(instance.agents),
      neighbours_(instance.graph->neighbours),
      allow_rotations_(instance.allow_rotations),
      random_(random),
      standing_(instance.graph->size(), kNone),
      arriving_(instance.graph->size(), kNone) {}

bool Pibt::step(const Configuration& from, const std::vector<int>& order,
                const Configuration& advice, Configuration& to) {
  from_ = from.data();
  to_ = to.data();
  advice_ = advice.empty() ? nullptr : advice.data();
  for (int agent : order) standing_[from[agent]] = agent;
  bool fits = true;
  for (int agent : order) {
    if (to[agent] == kNone) continue;
    fits = fits && arriving_[to[agent]] == kNone && !closes_cycle(agent, to[agent]);
    arriving_[to[agent]] = agent;
  }
  for (int agent : order) fits = fits && (to[agent] != kNone || move(agent));
  for (int agent : order) {
    standing_[from[agent]] = kNone;
    if (to[agent] != kNone) arriving_[to[agent]] = kNone;
  }
  return fits;
}

// A swap is a cycle of two; longer ones are rotations. No vertex has two arrivals when this is
// asked, except among fixed moves, so the walk is bounded for their sake.
bool Pibt::closes_cycle(int agent, int vertex) const {
  if (vertex == from_[agent]) return false;
  for (auto links = allow_rotations_ ? 1 : agents_.size(); links > 0; --links) {
    const int ahead = standing_[vertex];
    if (ahead == kNone || to_[ahead] == kNone || to_[ahead] == vertex) return false;
    vertex = to_[ahead];
    if (vertex == from_[agent]) return true;
  }
  return false;
}

// How many adjacent agents would find `vertex` in their way after following this one.
int Pibt::hindrance(int agent, int vertex) const {
  const int here = from_[agent];
  int hindered = 0;
  for (int beside : neighbours_[here]) {
    const int other = standing_[beside];
    if (other == kNone || beside == vertex) continue;
    hindered += agents_[other].distance(vertex) < agents_[other].distance(here);
  }
  return hindered;
}

bool Pibt::move(int agent) {
  const Agent& self = agents_[agent];
  const int here = from_[agent];
  struct Option {
    std::uint64_t rank;
    int vertex;
  } options[5];
  int count = 0;
  for (int index = 0; index <= neighbours_[here].count; ++index) {
    const int vertex = neighbours_[here].vertices[index];
    if (!self.may_enter(vertex)) continue;
    // An idle agent stays if it can, and otherwise prefers not to push another.
    std::uint64_t rank = self.idle() ? vertex != here : self.distance(vertex) + 1;
    if (advice_ && advice_[agent] == vertex) rank = 0;
    rank = rank << 3 | hindrance(agent, vertex);
    rank = rank << 1 | (self.idle() && standing_[vertex] != kNone && random_.below(4) > 0);
    rank = rank << 16 | random_.bits() >> 48;
    int place = count++;
    for (; place > 0 && options[place - 1].rank > rank; --place)
      options[place] = options[place - 1];
    options[place] = {rank, vertex};
  }
  const int partner = swap_partner(agent, options[0].vertex);
  if (partner != kNone) std::reverse(options, options + count);

  for (int index = 0; index < count; ++index) {
    const int vertex = options[index].vertex;
    if (arriving_[vertex] != kNone || closes_cycle(agent, vertex)) continue;
    arriving_[vertex] = agent;
    to_[agent] = vertex;
    const int pushed = standing_[vertex];
    if (pushed != kNone && to_[pushed] == kNone && !move(pushed)) continue;
    if (index == 0 && partner != kNone && to_[partner] == kNone && arriving_[here] == kNone &&
        agents_[partner].may_enter(here) && !closes_cycle(partner, here)) {
      arriving_[here] = partner;
      to_[partner] = here;
    }
    return true;
  }
  arriving_[here] = agent;
  to_[agent] = here;
  return false;
}

// The agent that this one should draw after it to a junction, where they can change places.
int Pibt::swap_partner(int agent, int wanted) const {
  const int here = from_[agent];
  if (wanted == here) return kNone;
  const int ahead = standing_[wanted];
  if (ahead != kNone && to_[ahead] == kNone && must_swap(agent, ahead, here, wanted) &&
      can_back_out(agent, wanted, here)) {
    return ahead;
  }
  for (int beside : neighbours_[here]) {
    const int follower = standing_[beside];
    if (follower != kNone && beside != wanted && must_swap(follower, agent, here, wanted) &&
        can_back_out(agent, wanted, here)) {
      return follower;
    }
  }
  return kNone;
}

// Whether pushing along the corridor ends with the two still in each other's way.
bool Pibt::must_swap(int pusher, int pushed, int behind, int ahead) const {
  const Agent &first = agents_[pusher], &second = agents_[pushed];
  if (first.idle() || !first.may_enter(behind)) return false;
  while (first.distance(ahead) < first.distance(behind)) {
    int exit = kNone;
    const int ways = exits(pushed, ahead, behind, exit);
    if (ways >= 2 || (ways == 1 && !first.may_enter(exit))) return false;
    if (ways == 0) break;
    behind = std::exchange(ahead, exit);
  }
  const bool wants_on = first.distance(ahead) < first.distance(behind);
  if (second.idle()) return wants_on;
  return second.distance(behind) < second.distance(ahead) && (wants_on || behind == first.goal);
}

bool Pibt::can_back_out(int agent, int ahead, int behind) const {
  for (const int origin = ahead; behind != origin;) {
    int exit = kNone;
    const int ways = exits(agent, behind, ahead, exit);
    if (ways != 1) return ways > 1;
    ahead = std::exchange(behind, exit);
  }
  return false;
}

// Counts the ways on from a vertex. A dead end that holds an arrived agent is no way.
int Pibt::exits(int agent, int vertex, int entered_from, int& exit) const {
  const Agent& self = agents_[agent];
  const auto is_open = [&](int next) { return self.may_enter(next); };
  int ways = 0;
  for (int next : neighbours_[vertex]) {
    if (next == entered_from || !is_open(next)) continue;
    const int other = standing_[next];
    if (other != kNone && agents_[other].goal == next &&
        std::count_if(neighbours_[next].begin(), neighbours_[next].end(), is_open) == 1) {
      continue;
    }
    ++ways;
    exit = next;
  }
  return ways;
}

}  // namespace mapf
