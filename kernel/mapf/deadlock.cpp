#include "mapf/deadlock.hpp"

#include <cmath>

#include "mapf/lacam.hpp"

namespace mapf {
namespace {

constexpr double kFewConfigurations = 20000;
constexpr std::int64_t kProofWork = 300000;

// Agents cannot pass each other in a corridor, so their goals must lie in the order of their
// starts.
std::vector<int> inverted_pair(const Instance& instance, std::vector<int> members, int end) {
  const auto& agents = instance.agents;
  const Table along = instance.graph->distances(*agents[members[0]].terrain, end);
  members.erase(
      std::remove_if(members.begin(), members.end(), [&](int a) { return agents[a].idle(); }),
      members.end());
  std::sort(members.begin(), members.end(),
            [&](int a, int b) { return along[agents[a].start] < along[agents[b].start]; });
  for (std::size_t next = 1; next < members.size(); ++next) {
    const int a = members[next - 1], b = members[next];
    if (along[agents[a].goal] > along[agents[b].goal]) return {std::min(a, b), std::max(a, b)};
  }
  return {};
}

bool exhausts_search(const Instance& instance, const std::vector<int>& members, double seconds) {
  Instance part{instance.graph, {}, instance.allow_rotations};
  for (int agent : members) part.agents.push_back(instance.agents[agent]);
  Budget budget(seconds, kProofWork);
  try {
    return !lacam(part, budget, 0);
  } catch (const OutOfBudget&) {
    return false;
  }
}

}  // namespace

std::vector<int> find_deadlock(const Instance& instance, const Budget& budget) {
  const Graph& graph = *instance.graph;
  std::vector<bool> seen(instance.size());
  for (int first = 0; first < instance.size() && budget.seconds_left() > 0; ++first) {
    const Agent& agent = instance.agents[first];
    if (seen[first] || agent.idle()) continue;
    const auto inside = [&](int vertex) { return agent.may_enter(vertex); };
    std::vector<int> members, confined;  // all that start in its region; those that cannot leave
    for (int other = 0; other < instance.size(); ++other) {
      if (!inside(instance.agents[other].start)) continue;
      members.push_back(other);
      if (instance.agents[other].terrain != agent.terrain) continue;
      seen[other] = true;
      confined.push_back(other);
    }
    if (members.size() < 2) continue;

    int area = 0, end = kNone;
    bool branches = false;
    for (int vertex = 0; vertex < graph.size(); ++vertex) {
      if (!inside(vertex)) continue;
      const Neighbours& around = graph.neighbours[vertex];
      const auto degree = std::count_if(around.begin(), around.end(), inside);
      ++area;
      branches = branches || degree > 2;
      if (degree == 1) end = vertex;
    }
    if (!branches && end != kNone) {
      if (auto pair = inverted_pair(instance, confined, end); !pair.empty()) return pair;
    }
    if (std::pow(area, members.size()) <= kFewConfigurations &&
        exhausts_search(instance, members, budget.seconds_left())) {
      return members;
    }
  }
  return {};
}

}  // namespace mapf
