// Everything that CBS asks about one agent under its rules, with the answers cached.
#pragma once

#include <map>
#include <unordered_map>

#include "mapf/focal_search.hpp"
#include "mapf/mdd.hpp"

namespace mapf {

// An agent's path, with the rules that held when it was found. Later rules only take paths away,
// so what is deduced from a route stays true in the whole subtree.
struct Route {
  int agent;
  const RuleList* own = nullptr;
  const RuleList* shared = nullptr;  // the kKeepOut rules
  Path path;
  int cost = 0;
  int bound = 0;  // no path under these rules is cheaper

  std::uint64_t key() const {
    return mix(mix(agent + 1) + (own ? own->hash : 0) + (shared ? shared->hash : 0));
  }
};

class Router {
 public:
  Router(const Instance& instance, Budget& budget, std::uint64_t seed);

  // Gives the route a path within `factor` of the best under its rules. False if there is none.
  bool replan(Route& route, const Occupancy& others, double factor);
  // Null for an idle agent, and for a path not known to be shortest. Valid until `limit_caches`.
  const Mdd* mdd(const Route& route);
  // Whether the rules, added to the route's, are sure to raise its cost.
  bool raises_cost(const Route& route, const std::vector<Rule>& rules);
  // When the agent can first touch a vertex, not coming from `not_from`; at most `enough`.
  int earliest_arrival(const Route& route, int vertex, int not_from, int enough);
  void limit_caches();

  const Instance& instance;
  Budget& budget;

 private:
  void load(const Route& route);

  RuleTable rules_;
  FocalSearch search_;
  std::vector<int> scratch_;
  std::unordered_map<std::uint64_t, Mdd> mdds_;
  std::map<std::tuple<const Table*, int, int>, Table> tables_;
  std::size_t cached_bytes_ = 0;
};

}  // namespace mapf
