#include "mapf/lns.hpp"

namespace mapf {
namespace {

constexpr std::size_t kLogLength = 4096;

}  // namespace

SharedPlan::SharedPlan(const Instance& problem, const Plan& plan)
    : instance(problem), cost_(problem.cost(plan)), recent_(kLogLength) {
  for (const Path& path : plan) paths_.push_back(std::make_shared<Path>(path));
}

Plan SharedPlan::plan() const {
  const std::lock_guard lock(mutex_);
  Plan plan;
  for (const SharedPath& path : paths_) plan.push_back(*path);
  return plan;
}

Improver::Improver(SharedPlan& shared, Budget& budget, std::uint64_t seed)
    : shared_(shared),
      instance_(shared.instance),
      budget_(budget),
      random_(seed),
      sipp_(*instance_.graph, budget, random_),
      occupancy_(instance_.graph->size()) {
  for (int method = 0; method < kMethods; ++method) {
    for (std::size_t size : {2, 4, 8, 16}) arms_.push_back({static_cast<Method>(method), size});
  }
  {
    const std::lock_guard lock(shared_.mutex_);
    paths_ = shared_.paths_;
    seen_changes_ = shared_.changes_;
  }
  for (int agent = 0; agent < instance_.size(); ++agent) {
    budget_.check_time();
    occupancy_.add(agent, *paths_[agent]);
  }
}

void Improver::improve(std::int64_t work, int target) {
  constexpr double kFade = 0.998;
  const std::int64_t until = budget_.work() + work;
  while (budget_.work() < until && shared_.cost() > target) {
    if (seen_changes_ != shared_.changes_) {
      const std::lock_guard lock(shared_.mutex_);
      catch_up();
    }
    const std::int64_t before = budget_.work();
    Arm& arm = choose_arm();
    gather(arm);
    const int gain = replan() ? commit() : 0;
    arm.gain = arm.gain * kFade + gain;
    arm.work = arm.work * kFade + static_cast<double>(budget_.work() - before);
  }
}

void Improver::calm_idle_agents() {
  const auto moves = [](Path path) { return std::unique(path.begin(), path.end()) - path.begin(); };
  for (int agent = 0; agent < instance_.size(); ++agent) {
    if (!instance_.agents[agent].idle() || paths_[agent]->size() == 1) continue;
    group_ = {agent};
    if (!replan()) continue;
    if (moves(fresh_[0]) <= moves(*paths_[agent])) {
      commit();
    } else {
      withdraw();
      restore();
    }
  }
}

// On success the fresh paths stand in `occupancy_` in place of the old ones.
bool Improver::replan() {
  int slack = 0;
  for (int agent : group_) {
    slack += delay(agent);
    budget_.spend(4 + paths_[agent]->size() / 2);
  }
  for (int agent : group_) occupancy_.remove(agent, *paths_[agent]);
  fresh_.resize(std::max(fresh_.size(), group_.size()));
  for (placed_ = 0; placed_ < group_.size(); ++placed_) {
    const int index = group_[placed_];
    const Agent& agent = instance_.agents[index];
    const int shortest = agent.distance(agent.start);
    Path& path = fresh_[placed_];
    if (!sipp_.find(agent, occupancy_, agent.idle() ? kForever - 1 : shortest + slack, path) ||
        !insert(index, path)) {
      withdraw();
      restore();
      return false;
    }
    slack -= agent.cost(path) - shortest;
  }
  return true;
}

bool Improver::insert(int agent, const Path& path) {
  occupancy_.add(agent, path);
  if (instance_.allow_rotations || occupancy_.first_rotation(path) == kNone) return true;
  occupancy_.remove(agent, path);
  return false;
}

bool Improver::fits(int agent, const Path& path) const {
  for (int tick = 1; tick <= last_tick(path); ++tick) {
    if (occupancy_.conflicts(agent, path[tick - 1], path[tick], tick) > 0) return false;
  }
  const auto& stays = occupancy_.at(path.back());
  return stays.empty() || stays.back().end < last_tick(path);
}

void Improver::withdraw() {
  for (; placed_ > 0; --placed_) occupancy_.remove(group_[placed_ - 1], fresh_[placed_ - 1]);
}

void Improver::restore() {
  for (int agent : group_) occupancy_.add(agent, *paths_[agent]);
}

// With the lock held. Returns whether an agent of the group has changed.
bool Improver::catch_up() {
  bool group_changed = false;
  const auto update = [&](int agent) {
    if (paths_[agent] == shared_.paths_[agent]) return;
    occupancy_.remove(agent, *paths_[agent]);
    paths_[agent] = shared_.paths_[agent];
    occupancy_.add(agent, *paths_[agent]);
    group_changed = group_changed || std::count(group_.begin(), group_.end(), agent);
  };
  if (shared_.changes_ - seen_changes_ > kLogLength) {
    for (int agent = 0; agent < instance_.size(); ++agent) update(agent);
    seen_changes_ = shared_.changes_;
  }
  while (seen_changes_ < shared_.changes_) update(shared_.recent_[seen_changes_++ % kLogLength]);
  return group_changed;
}

// Publishes the fresh paths, unless another thread's changes have spoilt them. Returns the gain.
int Improver::commit() {
  const std::lock_guard lock(shared_.mutex_);
  if (seen_changes_ != shared_.changes_) {
    withdraw();
    restore();
    if (catch_up()) return 0;
    for (int agent : group_) occupancy_.remove(agent, *paths_[agent]);
    for (; placed_ < group_.size(); ++placed_) {
      if (fits(group_[placed_], fresh_[placed_]) && insert(group_[placed_], fresh_[placed_]))
        continue;
      withdraw();
      restore();
      return 0;
    }
  }
  int gain = 0;
  for (std::size_t member = 0; member < group_.size(); ++member) {
    const int agent = group_[member];
    if (fresh_[member] == *paths_[agent]) continue;
    gain +=
        instance_.agents[agent].cost(*paths_[agent]) - instance_.agents[agent].cost(fresh_[member]);
    shared_.paths_[agent] = paths_[agent] = std::make_shared<Path>(fresh_[member]);
    shared_.recent_[seen_changes_++ % kLogLength] = agent;
  }
  shared_.changes_ = seen_changes_;
  shared_.cost_ -= gain;
  return gain;
}

}  // namespace mapf
