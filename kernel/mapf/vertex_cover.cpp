#include "mapf/vertex_cover.hpp"

#include <map>

namespace mapf {
namespace {

constexpr int kMostSteps = 3000;

using Links = std::vector<std::vector<std::pair<int, int>>>;  // per agent: (other, weight)

// Branch and bound over the agents of one component, in the order of their numbers.
class Cover {
 public:
  Cover(Links links, Budget& budget) : links_(std::move(links)), budget_(budget) {}

  // Tries each total in turn, so that giving up still leaves a lower bound.
  int solve() {
    const std::vector<int> zeros(links_.size());
    int total = matching_bound(0, zeros);
    while (!fits(0, zeros, total) && steps_ <= kMostSteps) ++total;
    return total;
  }

 private:
  // What the agents from `next` on need at least, given each one's minimum.
  int matching_bound(std::size_t next, const std::vector<int>& least) const {
    std::vector<char> matched(links_.size());
    int bound = 0;
    for (std::size_t agent = links_.size(); agent-- > next;) {  // those with few links first
      bound += least[agent];
      if (matched[agent]) continue;
      int gap = 0, partner = 0;
      for (const auto& [other, weight] : links_[agent]) {
        const int missing = weight - least[agent] - least[other];
        if (other < static_cast<int>(next) || matched[other] || missing <= gap) continue;
        gap = missing;
        partner = other;
      }
      if (gap > 0) matched[agent] = matched[partner] = true;
      bound += gap;
    }
    return bound;
  }

  bool fits(std::size_t agent, const std::vector<int>& least, int total) {
    budget_.spend(1);
    if (++steps_ > kMostSteps || matching_bound(agent, least) > total) return false;
    if (agent == links_.size()) return true;
    int most = least[agent];
    for (const auto& [other, weight] : links_[agent]) {
      if (other > static_cast<int>(agent)) most = std::max(most, weight - least[other]);
    }
    for (int value = std::min(most, total); value >= least[agent]; --value) {
      std::vector<int> raised = least;
      for (const auto& [other, weight] : links_[agent]) {
        raised[other] = std::max(raised[other], weight - value);
      }
      if (fits(agent + 1, raised, total - value)) return true;
    }
    return false;
  }

  Links links_;
  Budget& budget_;
  int steps_ = 0;
};

}  // namespace

int weighted_cover(const std::vector<Dependency>& dependencies, Budget& budget) {
  std::map<int, std::vector<std::pair<int, int>>> links;
  for (const auto& [first, second, weight] : dependencies) {
    links[first].emplace_back(second, weight);
    links[second].emplace_back(first, weight);
  }
  int total = 0;
  while (!links.empty()) {
    std::vector<int> members{links.begin()->first};
    const auto place = [&](int agent) { return std::find(members.begin(), members.end(), agent); };
    for (std::size_t next = 0; next < members.size(); ++next) {
      for (const auto& link : links[members[next]]) {
        if (place(link.first) == members.end()) members.push_back(link.first);
      }
    }
    std::stable_sort(members.begin(), members.end(),
                     [&](int a, int b) { return links[a].size() > links[b].size(); });
    Links component;
    for (int agent : members) {
      component.push_back(std::move(links.extract(agent).mapped()));
      for (auto& link : component.back()) link.first = place(link.first) - members.begin();
    }
    total += Cover(std::move(component), budget).solve();
  }
  return total;
}

}  // namespace mapf
