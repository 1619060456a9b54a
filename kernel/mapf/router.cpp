#include "mapf/router.hpp"

namespace mapf {

Router::Router(const Instance& problem, Budget& allowance, std::uint64_t seed)
    : instance(problem),
      budget(allowance),
      rules_(problem.graph->size()),
      search_(*problem.graph, allowance, seed),
      scratch_(problem.graph->size()) {}

void Router::load(const Route& route) {
  rules_.reset(route.agent, instance.agents[route.agent].goal);
  rules_.add(route.own);
  rules_.add(route.shared);
}

bool Router::replan(Route& route, const Occupancy& others, double factor) {
  const Agent& agent = instance.agents[route.agent];
  load(route);
  route.bound =
      search_.find({route.agent, agent.start, agent.goal, agent.table.get(),
                    rules_.earliest_finish(), rules_.latest_finish(), &others, factor, route.bound},
                   rules_, route.path);
  route.cost = agent.cost(route.path);
  return route.bound < kForever;
}

const Mdd* Router::mdd(const Route& route) {
  const Agent& agent = instance.agents[route.agent];
  if (agent.idle() || route.cost != route.bound) return nullptr;
  if (const auto known = mdds_.find(route.key()); known != mdds_.end()) return &known->second;
  load(route);
  const Mdd& built =
      mdds_.try_emplace(route.key(), *instance.graph, agent, rules_, route.cost, scratch_, budget)
          .first->second;
  cached_bytes_ += built.bytes() + 250;
  return &built;
}

bool Router::raises_cost(const Route& route, const std::vector<Rule>& rules) {
  const Mdd* diagram = mdd(route);
  if (!diagram) return false;
  rules_.reset(route.agent, instance.agents[route.agent].goal);
  for (const Rule& rule : rules) rules_.add(rule);
  budget.spend(diagram->vertex.size() / 16);
  return diagram->cut_by(rules_);
}

int Router::earliest_arrival(const Route& route, int vertex, int not_from, int enough) {
  const Agent& agent = instance.agents[route.agent];
  if (!agent.may_enter(vertex)) return enough;
  Table& table = tables_[{agent.terrain.get(), vertex, not_from}];
  if (table.empty()) {
    table = instance.graph->distances(*agent.terrain, vertex, not_from);
    cached_bytes_ += sizeof(Distance) * table.size();
    budget.spend(table.size() / 16);
  }
  load(route);
  Path path;
  const Query query{route.agent, agent.start, vertex, &table, 0,
                    enough - 1,  nullptr,     1,      0,      not_from};
  return std::min(search_.find(query, rules_, path), enough);
}

void Router::limit_caches() {
  if (cached_bytes_ < kMemoryLimit / 4) return;
  mdds_.clear();
  tables_.clear();
  cached_bytes_ = 0;
}

}  // namespace mapf
