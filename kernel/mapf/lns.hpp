// Large neighbourhood search (Li et al., IJCAI 2021): replan a few agents, and keep what is no
// worse.
#pragma once

#include <atomic>
#include <mutex>

#include "mapf/sipp.hpp"

namespace mapf {

using SharedPath = std::shared_ptr<const Path>;

// The plan that all threads improve together. Each follows the log of changes in a copy of its own.
class SharedPlan {
 public:
  SharedPlan(const Instance& instance, const Plan& plan);
  Plan plan() const;
  int cost() const { return cost_; }

  const Instance& instance;

 private:
  friend class Improver;
  mutable std::mutex mutex_;
  std::vector<SharedPath> paths_;
  std::atomic<int> cost_;
  std::vector<int> recent_;  // a ring of the agents last changed
  std::atomic<std::size_t> changes_{0};
};

class Improver {
 public:
  Improver(SharedPlan& shared, Budget& budget, std::uint64_t seed);

  // Works until about `work` is spent or the plan costs `target`.
  void improve(std::int64_t work, int target);
  // Spares idle agents the moves that nobody needs.
  void calm_idle_agents();

 private:
  enum Method { kBlockers, kWalk, kPlace, kAnyone, kMethods };
  struct Arm {
    Method method;
    std::size_t size;
    double gain = 0, work = 0;  // both fade
  };

  Arm& choose_arm();
  int delay(int agent) const;
  int choose_delayed();
  void include(int agent);
  void gather(const Arm& arm);
  void gather_by_walk(int agent, std::size_t size, bool direct);
  void gather_around_place(std::size_t size);
  bool replan();
  bool insert(int agent, const Path& path);
  bool fits(int agent, const Path& path) const;
  void withdraw();
  void restore();
  bool catch_up();
  int commit();

  SharedPlan& shared_;
  const Instance& instance_;
  Budget& budget_;
  Random random_;
  Sipp sipp_;
  Occupancy occupancy_;
  std::vector<SharedPath> paths_;
  std::size_t seen_changes_ = 0;
  std::vector<Arm> arms_;
  std::vector<int> group_;  // the agents being replanned, in order
  Plan fresh_;              // their new paths
  std::size_t placed_ = 0;  // how many of those are in `occupancy_`
};

}  // namespace mapf
