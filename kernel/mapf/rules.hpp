// The constraints of conflict-based search.
#pragma once

#include "mapf/instance.hpp"

namespace mapf {

struct Rule {
  enum Kind {
    kAvoid,        // not on `vertex` from `begin` to `end`
    kAvoidMove,    // not from `from` to `vertex`, arriving at `begin`
    kFinishAfter,  // the last move arrives after `begin`
    kFinishBy,     // the last move arrives by `begin`
    kKeepOut,      // every agent but `agent`: not on `vertex` from `begin` on
  };
  Kind kind;
  int agent, vertex, from, begin, end;

  static Rule avoid(int agent, int vertex, int begin, int end) {
    return {kAvoid, agent, vertex, kNone, begin, end};
  }
  static Rule avoid_move(int agent, int from, int to, int tick) {
    return {kAvoidMove, agent, to, from, tick, tick};
  }
  static Rule finish_after(int agent, int tick) {
    return {kFinishAfter, agent, kNone, kNone, tick, tick};
  }
  static Rule finish_by(int agent, int tick) {
    return {kFinishBy, agent, kNone, kNone, tick, tick};
  }
  static Rule keep_out(int owner, int vertex, int begin) {
    return {kKeepOut, owner, vertex, kNone, begin, kForever};
  }

  bool binds(int other) const { return (other == agent) != (kind == kKeepOut); }
  bool broken_by(const Path& path) const;
};

// Lists share their tails. The hash ignores order, so equal sets on different branches match.
struct RuleList {
  RuleList(const Rule& first, const RuleList* others);
  Rule rule;
  const RuleList* rest;
  std::uint64_t hash;
  int length;
};

// One agent's rules, indexed by vertex.
class RuleTable {
 public:
  explicit RuleTable(int vertices) : newest_(vertices, kNone) {}

  void reset(int agent, int goal);
  void add(const Rule& rule);
  void add(const RuleList* list) {
    for (; list; list = list->rest) add(list->rule);
  }

  bool forbids(int from, int to, int tick) const {
    for (int index = newest_[to]; index != kNone; index = bans_[index].older) {
      const Ban& ban = bans_[index];
      if (ban.begin <= tick && tick <= ban.end && (ban.from == kNone || ban.from == from)) {
        return true;
      }
    }
    return false;
  }
  // The first tick from which the agent may stay on a vertex for ever.
  int free_from(int vertex) const;
  int earliest_finish() const { return earliest_finish_; }
  int latest_finish() const { return latest_finish_; }
  int horizon() const { return horizon_; }  // from here on the rules no longer change

 private:
  struct Ban {
    int vertex, from, begin, end, older;
  };
  std::vector<int> newest_;
  std::vector<Ban> bans_;
  int agent_ = kNone, goal_ = kNone, earliest_finish_ = 0, latest_finish_ = 0, horizon_ = 0;
};

}  // namespace mapf
