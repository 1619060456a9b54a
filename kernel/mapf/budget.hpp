// When a search must stop: at a deadline, after an amount of work, or on request.
#pragma once

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <functional>
#include <utility>

namespace mapf {

// Thrown by Budget::spend, so that no inner loop has to pass a failure upwards.
struct OutOfBudget {};

// A search that would hold more than this gives up as if its time had run out.
constexpr std::size_t kMemoryLimit = std::size_t{400} << 20;

// One unit of work is about one expansion of a single-agent search. A budget serves one thread.
class Budget {
 public:
  Budget(double seconds, std::int64_t work_limit, std::function<bool()> should_stop = {})
      : deadline_(now() + seconds), work_limit_(work_limit), should_stop_(std::move(should_stop)) {}

  void spend(std::int64_t work) {
    work_ += work;
    if (work_ > work_limit_) throw OutOfBudget{};
    if (work_ >= next_look_) {
      check_time();
      next_look_ = work_ + kWorkBetweenLooks;
    }
  }

  void check_time() {
    const double time = now();
    if (time >= next_poll_ && should_stop_ && !stopped_) {
      next_poll_ = time + kSecondsBetweenPolls;
      stopped_ = should_stop_();
    }
    if (stopped_ || time >= deadline_) throw OutOfBudget{};
  }

  std::int64_t work() const { return work_; }
  std::int64_t work_left() const { return std::max<std::int64_t>(work_limit_ - work_, 0); }
  double seconds_left() const { return stopped_ ? 0 : std::max(deadline_ - now(), 0.0); }

 private:
  static constexpr std::int64_t kWorkBetweenLooks = 1000;
  static constexpr double kSecondsBetweenPolls = 0.02;  // a poll takes the interpreter's lock

  static double now() {
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
        .count();
  }

  double deadline_, next_poll_ = 0;
  std::int64_t work_limit_, work_ = 0, next_look_ = 0;
  std::function<bool()> should_stop_;
  bool stopped_ = false;
};

}  // namespace mapf
