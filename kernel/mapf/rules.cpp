#include "mapf/rules.hpp"

#include "mapf/random.hpp"

namespace mapf {

bool Rule::broken_by(const Path& path) const {
  const int last = last_tick(path);
  if (kind == kFinishAfter) return last <= begin;
  if (kind == kFinishBy) return last > begin;
  if (kind == kAvoidMove) return begin <= last && path[begin - 1] == from && path[begin] == vertex;
  if (end < begin) return false;
  const auto stop = path.begin() + std::min(end, last) + 1;
  return std::find(path.begin() + std::min(begin, last), stop, vertex) != stop;
}

RuleList::RuleList(const Rule& first, const RuleList* others)
    : rule(first), rest(others), hash(first.kind + 1), length(others ? others->length + 1 : 1) {
  for (int field : {rule.agent, rule.vertex, rule.from, rule.begin, rule.end}) {
    hash = mix(hash) + field;
  }
  hash = mix(hash) + (rest ? rest->hash : 0);
}

void RuleTable::reset(int agent, int goal) {
  for (const Ban& ban : bans_) newest_[ban.vertex] = kNone;
  bans_.clear();
  agent_ = agent;
  goal_ = goal;
  earliest_finish_ = horizon_ = 0;
  latest_finish_ = kForever - 1;
}

void RuleTable::add(const Rule& rule) {
  if (!rule.binds(agent_)) return;
  if (rule.kind == Rule::kFinishBy) {
    latest_finish_ = std::min(latest_finish_, rule.begin);
    return;
  }
  horizon_ = std::max(horizon_, (rule.end < kForever ? rule.end : rule.begin) + 1);
  if (rule.kind == Rule::kFinishAfter || (rule.vertex == goal_ && rule.from == kNone)) {
    earliest_finish_ = std::max(earliest_finish_, rule.end + 1);
  }
  if (rule.kind == Rule::kFinishAfter) return;
  bans_.push_back({rule.vertex, rule.from, rule.begin, rule.end, newest_[rule.vertex]});
  newest_[rule.vertex] = static_cast<int>(bans_.size()) - 1;
}

int RuleTable::free_from(int vertex) const {
  int tick = 0;
  for (int index = newest_[vertex]; index != kNone; index = bans_[index].older) {
    if (bans_[index].from == kNone) tick = std::max(tick, bans_[index].end + 1);
  }
  return tick;
}

}  // namespace mapf
