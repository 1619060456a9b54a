// A priority queue for small keys that never fall below the last one popped. Ties pop newest first.
#pragma once

#include <vector>

namespace mapf {

class BucketQueue {
 public:
  void clear() {
    newest_.clear();
    links_.clear();
    lowest_ = 0;
  }

  void push(std::size_t key, int value) {
    if (key >= newest_.size()) newest_.resize(key + 16, -1);
    links_.push_back({value, newest_[key]});
    newest_[key] = static_cast<int>(links_.size()) - 1;
  }

  bool pop(int& value) {
    while (lowest_ < newest_.size() && newest_[lowest_] < 0) ++lowest_;
    if (lowest_ >= newest_.size()) return false;
    const Link link = links_[newest_[lowest_]];
    newest_[lowest_] = link.older;
    value = link.value;
    return true;
  }

  int last_key() const { return static_cast<int>(lowest_); }

 private:
  struct Link {
    int value, older;
  };
  std::vector<int> newest_;
  std::vector<Link> links_;
  std::size_t lowest_ = 0;
};

}  // namespace mapf
