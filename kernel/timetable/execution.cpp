// How the timetable follows the robots: progress, release and retiming.
#include <algorithm>

#include "timetable/timetable.hpp"

namespace timetable {

Timetable::Timetable(const Grid& grid, const Timing& timing)
    : grid_(grid), timing_(timing), stays_(grid.size()), cursor_(grid.size(), 0) {}

int Timetable::add_robot() {
  robots_.emplace_back();
  return robots() - 1;
}

void Timetable::enter(int index, int cell, int heading, bool loaded) {
  leave(index);
  Robot& robot = robots_[index];
  robot.steps.push_back({cell, now_, 0, static_cast<int8_t>(heading), false, loaded});
  robot.open = true;
  list(index);
}

void Timetable::leave(int index) {
  unlist(index);
  robots_[index] = Robot{};
}

void Timetable::finish(int index, int count, Time now) {
  Robot& robot = robots_[index];
  for (int step = 1; step <= count; ++step) {
    if (robot.steps[step].acts) continue;
    auto& left = stays_[robot.steps[step - 1].cell];
    left.erase(left.begin());
    stays_[robot.steps[step].cell].front().arrive = -kForever;
  }
  robot.steps.erase(robot.steps.begin(), robot.steps.begin() + count);
  robot.released -= count;
  robot.done += count;
  robot.since = now;
}

void Timetable::renew_allowances(int look_ahead) {
  for (Robot& robot : robots_) robot.allowance = look_ahead - robot.released;
}

bool Timetable::release_next(int index) {
  Robot& robot = robots_[index];
  if (robot.released + 1 >= static_cast<int>(robot.steps.size())) return false;
  if (robot.released > 0 && robot.steps[robot.released].acts) return false;
  const Step& step = robot.steps[robot.released + 1];
  if (step.acts) {
    if (robot.released > 0 || grid_.closed(step.cell)) return false;
    robot.stops.erase(robot.stops.begin());
  } else {
    if (robot.allowance <= 0 || grid_.closed(step.cell)) return false;
    for (Stay& stay : stays_[step.cell]) {
      if (stay.robot != index) return false;
      if (stay.released) continue;
      stay.released = true;
      break;
    }
    --robot.allowance;
  }
  ++robot.released;
  return true;
}

std::vector<int> Timetable::release(Time now) {
  std::vector<int> advanced;
  for (int index = 0; index < robots(); ++index) {
    Robot& robot = robots_[index];
    const int before = robot.released;
    while (!robot.gated && release_next(index)) {
    }
    if (robot.released == before) continue;
    if (before == 0) robot.since = now;
    advanced.push_back(index);
  }
  return advanced;
}

Time Timetable::earliest_end(const Robot& robot, size_t index) const {
  const Step &step = robot.steps[index], &before = robot.steps[index - 1];
  const Time duration = step.acts ? step.duration : timing_.drive(before.heading, step.heading);
  if (index > 1 || robot.released == 0) return before.time + duration;
  return std::max(robot.since + duration, now_ + (step.acts ? 0 : 1));
}

bool Timetable::retime(Time now) {
  now_ = now;
  std::vector<size_t> next(robots_.size(), 1);
  std::vector<int> ready;
  for (int index = 0; index < robots(); ++index) {
    Robot& robot = robots_[index];
    if (robot.steps.empty()) continue;
    robot.steps[0].time = std::max(now, robot.busy_until);
    ready.push_back(index);
  }
  std::vector<uint8_t> ended(robots_.size(), false);
  const auto hand_over = [&](int cell, Time clear) {
    auto& order = stays_[cell];
    order[cursor_[cell]++].clear = clear;
    if (cursor_[cell] == order.size()) return;
    const int follower = order[cursor_[cell]].robot;
    const auto& steps = robots_[follower].steps;
    if (next[follower] < steps.size() && steps[next[follower]].cell == cell) {
      ready.push_back(follower);
    }
  };
  while (!ready.empty()) {
    const int index = ready.back();
    ready.pop_back();
    Robot& robot = robots_[index];
    size_t& at = next[index];
    while (at < robot.steps.size()) {
      Step& step = robot.steps[at];
      Time time = earliest_end(robot, at);
      if (!step.acts) {
        auto& order = stays_[step.cell];
        const uint32_t turn = cursor_[step.cell];
        if (order[turn].robot != index) break;
        if (turn > 0 && order[turn - 1].robot != index) {
          time = std::max(time, order[turn - 1].clear + timing_.gap);
        }
        order[turn].arrive = time;
      }
      step.time = time;
      ++at;
      if (!step.acts) hand_over(robot.steps[at - 2].cell, time);
    }
    if (at == robot.steps.size() && !ended[index]) {
      ended[index] = true;
      hand_over(robot.steps.back().cell, robot.steps.back().time + timing_.move);
    }
  }
  bool acyclic = true;
  for (int index = 0; index < robots(); ++index) {
    acyclic &= robots_[index].steps.empty() || ended[index];
    for (const Step& step : robots_[index].steps) cursor_[step.cell] = 0;
  }
  return acyclic;
}

}  // namespace timetable
