#include "timetable/search.hpp"

#include <algorithm>

namespace timetable {
namespace {

constexpr int kSetUpWork = 40;
constexpr int kMostContraflow = 4;
constexpr int kTieBits = 26;

}  // namespace

RouteSearch::RouteSearch(const Grid& grid, const Timing& timing, const Timetable& timetable,
                         DistanceCache& distances, int64_t& work)
    : rest_cost(grid.size(), 0),
      grid_(grid),
      timing_(timing),
      timetable_(timetable),
      distances_(distances),
      work_(work),
      headings_(timing.turn > 0 ? 4 : 1),
      views_(grid.size()) {}

bool RouteSearch::prepare_legs() {
  const Robot& robot = timetable_.robot(query_->robot);
  legs_.clear();
  loaded_at_rest_ = robot.steps.back().loaded;
  const size_t end = query_->to_stops ? robot.stops.size() : 0;
  for (size_t at = timetable_.stops_routed(query_->robot); at < end; ++at) {
    const Stop& stop = robot.stops[at];
    if (grid_.closed(stop.cell)) return false;
    legs_.push_back({stop, loaded_at_rest_, distances_.to(stop.cell, loaded_at_rest_), 0});
    loaded_at_rest_ = stop.loaded_after;
  }
  tail_ = static_cast<int>(legs_.size());
  for (int leg = tail_ - 1; leg >= 0; --leg) {
    legs_[leg].afterwards = legs_[leg].stop.duration;
    if (leg + 1 == tail_) continue;
    const Time onward = legs_[leg + 1].table->from(legs_[leg].stop.cell);
    if (onward == kForever) return false;
    legs_[leg].afterwards += onward + legs_[leg + 1].afterwards;
  }
  return true;
}

void RouteSearch::add_interval(int cell, Interval interval) {
  // The constraints are sorted by time.
  for (const Constraint& constraint : query_->constraints) {
    if (constraint.cell != cell || constraint.from != kNone) continue;
    if (constraint.time < interval.earliest_arrival) continue;
    if (constraint.time - timing_.gap >= interval.latest_clear) break;
    Interval before = interval;
    before.latest_clear = constraint.time - timing_.gap;
    if (before.earliest_arrival + timing_.move <= before.latest_clear) intervals_.push_back(before);
    interval.earliest_arrival = constraint.time + 1;
    interval.follows = false;
  }
  if (interval.earliest_arrival + timing_.move <= interval.latest_clear) {
    intervals_.push_back(interval);
  }
}

const RouteSearch::CellView& RouteSearch::view(int cell) {
  CellView& view = views_[cell];
  if (view.search == search_) return view;
  view = {search_, static_cast<int>(intervals_.size()), 0, static_cast<int>(labels_.size()), {}};
  const auto& order = timetable_.stays(cell);
  Time last_loaded = -kForever;
  for (const Stay& stay : order) {
    if (stay.robot != query_->robot && stay.loaded) last_loaded = stay.arrive;
  }
  Interval next{-kForever, kForever, 0, false, false};
  for (const Stay& stay : order) {
    if (stay.robot == query_->robot) continue;
    next.latest_clear = stay.arrive - timing_.gap;
    next.loaded_later = last_loaded >= stay.arrive;
    if (!stay.released) add_interval(cell, next);
    next = {stay.clear + timing_.gap, kForever, 0, stay.exit != kNone, false};
    if (stay.exit != kNone) {
      view.leaving[stay.exit] = std::min(view.leaving[stay.exit] + 1, kMostContraflow);
      continue;
    }
    next.earliest_arrival += timing_.reverse;  // it may have to turn round to get away
    const Robot& resting = timetable_.robot(stay.robot);
    if (resting.open) continue;
    const auto& immovable = query_->immovable;
    if (!query_->may_push || std::count(immovable.begin(), immovable.end(), stay.robot)) {
      next.earliest_arrival = kForever;
    }
    next.push_cost = resting.push_cost;
  }
  add_interval(cell, next);
  view.intervals = static_cast<int>(intervals_.size()) - view.first_interval;
  labels_.resize(labels_.size() + view.intervals * (tail_ + 1) * headings_, {kForever, kForever});
  return view;
}

int RouteSearch::start_interval(const Step& start) {
  // The robot arrived with its last move, and must stay within the interval that it came in.
  Time arrival = -kForever;
  for (const Stay& stay : timetable_.stays(start.cell)) {
    if (stay.robot == query_->robot) arrival = stay.arrive;
  }
  const CellView& cell = view(start.cell);
  for (int at = cell.first_interval; at < cell.first_interval + cell.intervals; ++at) {
    Interval& interval = intervals_[at];
    if (interval.latest_clear <= arrival) continue;
    return interval.earliest_arrival <= arrival + timing_.reverse ? at : kNone;
  }
  return kNone;
}

Time RouteSearch::remaining(const Node& node) {
  if (node.leg >= tail_) return 0;
  const Leg& leg = legs_[node.leg];
  const Time to_stop = leg.table->from(node.cell, node.heading);
  return to_stop == kForever ? kForever : to_stop + leg.afterwards;
}

int64_t RouteSearch::priority(const Node& node) {
  const int64_t cost = static_cast<int64_t>(node.time - start_time_) * kScale + node.penalty;
  // The way to a place of rest costs nothing: it only ranks the routes of one finish.
  if (node.leg >= tail_) return (static_cast<int64_t>(node.finish_cost) << kTieBits) + cost;
  const int64_t ahead = remaining(node);
  return ((cost + weight_ * ahead) << kTieBits) + (1 << (kTieBits - 1)) + ahead;
}

void RouteSearch::enqueue(const Node& node) {
  open_.emplace_back(-priority(node), static_cast<int>(nodes_.size()));
  std::push_heap(open_.begin(), open_.end());
  nodes_.push_back(node);
}

void RouteSearch::push(Node node) {
  const CellView& cell = views_[node.cell];
  const int state = (node.interval - cell.first_interval) * (tail_ + 1) + node.leg;
  Label& best = labels_[cell.first_label + state * headings_ + node.heading % headings_];
  const int cost = (node.time - start_time_) * kScale + node.penalty;
  if (best.time <= node.time && best.cost <= cost) return;
  const Time ahead = remaining(node);
  if (ahead == kForever || (node.leg < tail_ && node.time + ahead > query_->deadline)) return;
  best = {std::min(best.time, node.time), std::min(best.cost, cost)};
  enqueue(node);
}

void RouteSearch::act(int index) {
  Node node = nodes_[index];
  const Interval& interval = intervals_[node.interval];
  const bool endless = interval.latest_clear == kForever;
  node.parent = index;
  if (node.leg == tail_) {
    if (!endless) return;
    const bool sheltered = !loaded_at_rest_ && grid_.taken(node.cell);
    if (!sheltered) node.penalty += rest_cost[node.cell] * kScale;
    ++node.leg;
    return enqueue(node);
  }
  const Leg& leg = legs_[node.leg];
  if (node.cell != leg.stop.cell || (leg.stop.stays && !endless)) return;
  if (leg.loaded && !leg.stop.loaded_after && grid_.taken(node.cell) && interval.loaded_later) {
    return;
  }
  node.time += leg.stop.duration;
  if (node.time + timing_.move > interval.latest_clear || node.time > query_->deadline) return;
  node.finish_cost = (node.time - start_time_) * kScale + node.penalty;
  ++node.leg;
  if (!leg.stop.stays) return push(node);
  nodes_.push_back(node);
  node.parent = static_cast<int>(nodes_.size()) - 1;
  ++node.leg;
  enqueue(node);
}

bool RouteSearch::forbids_move(int from, int to, Time time) const {
  return std::any_of(
      query_->constraints.begin(), query_->constraints.end(), [&](const Constraint& constraint) {
        return constraint.from == from && constraint.cell == to && constraint.time == time;
      });
}

void RouteSearch::drive(int index) {
  const Node node = nodes_[index];
  const Time latest = intervals_[node.interval].latest_clear;
  const int goal = node.leg < tail_ ? legs_[node.leg].stop.cell : kNone;
  for (int heading = 0; heading < 4; ++heading) {
    const int next = grid_.neighbours(node.cell)[heading];
    if (next == kNone || (next != goal && grid_.blocked(next, loaded(node.leg)))) continue;
    if (goal != kNone && !grid_.zones_allow(node.cell, next, goal)) continue;
    const Time earliest = node.time + timing_.drive(node.heading, heading);
    if (earliest > latest) continue;
    const CellView& cell = view(next);
    const int penalty = node.penalty + contraflow_cost * cell.leaving[opposite(heading)];
    for (int at = cell.first_interval; at < cell.first_interval + cell.intervals; ++at) {
      const Interval& interval = intervals_[at];
      Time time = std::max(earliest, interval.earliest_arrival);
      while (forbids_move(node.cell, next, time)) ++time;
      if (time > latest) break;
      if (time + timing_.move > interval.latest_clear) continue;
      const bool on_its_heels = interval.follows && time == interval.earliest_arrival;
      if (on_its_heels && timetable_.closes_cycle(node.cell, next, time)) continue;
      push({next, at, index, time, penalty + interval.push_cost * kScale, node.finish_cost,
            node.leg, static_cast<uint8_t>(heading)});
    }
  }
}

void RouteSearch::grow_greedier() {
  weight_ += weight_ / 2;
  for (Open& entry : open_) entry.first = -priority(nodes_[entry.second]);
  std::make_heap(open_.begin(), open_.end());
}

Route RouteSearch::trace_back(int index) const {
  Route route;
  route.finish = timetable_.finish_time(query_->robot);
  for (index = nodes_[index].parent; nodes_[index].parent != kNone; index = nodes_[index].parent) {
    const Node &node = nodes_[index], &before = nodes_[node.parent];
    const bool acts = node.leg != before.leg;
    if (acts && node.leg == tail_) route.finish = node.time;
    route.steps.push_back({node.cell, node.time, acts ? node.time - before.time : 0,
                           static_cast<int8_t>(node.heading), acts, loaded(node.leg)});
  }
  route.steps.push_back(timetable_.robot(query_->robot).steps.back());
  std::reverse(route.steps.begin(), route.steps.end());
  return route;
}

std::optional<Route> RouteSearch::find(const Query& query) {
  query_ = &query;
  ++search_;
  weight_ = kScale;
  intervals_.clear();
  labels_.clear();
  nodes_.clear();
  open_.clear();
  work_ += kSetUpWork;
  if (!prepare_legs()) return std::nullopt;
  const Step& start = timetable_.robot(query.robot).steps.back();
  start_time_ = start.time;
  const int interval = start_interval(start);
  if (interval == kNone) return std::nullopt;
  push({start.cell, interval, kNone, start.time, 0, 0, 0, static_cast<uint8_t>(start.heading)});

  constexpr int kGreediest = 8 * kScale;
  for (int expanded = 1; !open_.empty() && expanded <= query.limit; ++expanded) {
    if (expanded % query.patience == 0 && weight_ < kGreediest) grow_greedier();
    std::pop_heap(open_.begin(), open_.end());
    const int index = open_.back().second;
    open_.pop_back();
    ++work_;
    if (nodes_[index].leg > tail_) return trace_back(index);
    act(index);
    drive(index);
  }
  return std::nullopt;
}

}  // namespace timetable
