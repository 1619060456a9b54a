// Which agents the Improver replans together.
#include "mapf/lns.hpp"

namespace mapf {

// Work goes to each arm by its recent gain per work, squared. Every arm keeps a small share.
Improver::Arm& Improver::choose_arm() {
  const auto rate = [](const Arm& arm) { return (arm.gain + 1) / (arm.work + 1); };
  double best = 0, total = 0;
  for (const Arm& arm : arms_) best = std::max(best, rate(arm));
  Arm* chosen = nullptr;
  for (Arm& arm : arms_) {
    const double share = rate(arm) / best;
    const double weight = (share * share + 0.01) / static_cast<double>(arm.size);
    total += weight;
    if (random_.fraction() * total <= weight) chosen = &arm;
  }
  return *chosen;
}

int Improver::delay(int index) const {
  const Agent& agent = instance_.agents[index];
  return agent.cost(*paths_[index]) - agent.distance(agent.start);
}

int Improver::choose_delayed() {
  int chosen = random_.below(instance_.size());
  for (int tries = 0; tries < 2 || (tries < 50 && delay(chosen) == 0); ++tries) {
    const int rival = random_.below(instance_.size());
    if (delay(rival) > delay(chosen)) chosen = rival;
  }
  return chosen;
}

void Improver::include(int agent) {
  if (agent != kNone && !std::count(group_.begin(), group_.end(), agent)) group_.push_back(agent);
}

void Improver::gather(const Arm& arm) {
  group_.clear();
  if (arm.method == kAnyone) {
    for (std::size_t draw = 0; draw < arm.size; ++draw) include(random_.below(instance_.size()));
  } else if (arm.method == kPlace) {
    gather_around_place(arm.size);
  } else {
    include(choose_delayed());
    for (int walks = 0; walks < 10 && group_.size() < arm.size; ++walks) {
      gather_by_walk(group_[random_.below(group_.size())], arm.size, arm.method == kBlockers);
    }
  }
  // The delayed agent goes before those that blocked it. Idle agents go last, to give way.
  random_.shuffle(group_.begin() + (arm.method == kBlockers), group_.end());
  std::stable_partition(group_.begin(), group_.end(),
                        [&](int agent) { return !instance_.agents[agent].idle(); });
}

// Leaves the agent's path at some tick for moves that could still get it home sooner, and takes
// whoever is in the way. A direct walk heads straight for the goal, and first takes those who
// cross the goal last, since they hold the agent up wherever it goes.
void Improver::gather_by_walk(int index, std::size_t size, bool direct) {
  const Agent& agent = instance_.agents[index];
  const Path& path = *paths_[index];
  if (delay(index) == 0) return;
  if (direct) {
    const auto& stays = occupancy_.at(agent.goal);
    int until = last_tick(path);
    for (auto stay = stays.rbegin() + 1; stay != stays.rend() && group_.size() < size; ++stay) {
      if (stay->end < std::max(until - 2, agent.distance(agent.start))) break;
      include(stay->agent);
      until = stay->begin;
    }
  }
  int tick = random_.below(last_tick(path));
  for (int vertex = path[tick]; group_.size() < size; ++tick) {
    const Neighbours& around = instance_.graph->neighbours[vertex];
    int next = kNone, options = 0;
    for (int move = 0; move <= around.count; ++move) {
      const int to = around.vertices[move];
      if (!agent.may_enter(to) || tick + 1 + agent.distance(to) >= last_tick(path)) continue;
      if (direct && agent.distance(to) >= agent.distance(vertex)) continue;
      if (random_.below(++options) == 0) next = to;
    }
    if (next == kNone) return;
    budget_.spend(1);
    include(occupancy_.agent_at(next, tick + 1));
    const int oncoming = occupancy_.agent_at(vertex, tick + 1);
    if (group_.size() < size && oncoming == occupancy_.agent_at(next, tick)) include(oncoming);
    vertex = next;
  }
}

// Those who are near some point of a delayed agent's path at about the same time.
void Improver::gather_around_place(std::size_t size) {
  include(choose_delayed());
  const Path& path = *paths_[group_[0]];
  const int tick = random_.below(path.size());
  int vertex = path[tick];
  for (std::size_t step = 0; step < 20 * size && group_.size() < size; ++step) {
    const int spread = 2 + static_cast<int>(step) / 8;
    include(
        occupancy_.agent_at(vertex, std::max(tick + random_.below(2 * spread + 1) - spread, 0)));
    const Neighbours& around = instance_.graph->neighbours[vertex];
    vertex = step % 8 == 7 ? path[tick] : around.vertices[random_.below(around.count + 1)];
    budget_.spend(1);
  }
}

}  // namespace mapf
