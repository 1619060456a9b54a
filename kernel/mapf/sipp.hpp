// Safe-interval path planning (Phillips and Likhachev, ICRA 2011) among fixed paths.
#pragma once

#include "mapf/bucket_queue.hpp"
#include "mapf/occupancy.hpp"
#include "mapf/random.hpp"

namespace mapf {

class Sipp {
 public:
  Sipp(const Graph& graph, Budget& budget, Random& random)
      : graph_(graph), budget_(budget), random_(random), blocks_(graph.size()) {}

  // The quickest path that meets nobody and takes at most `longest` ticks. An idle agent goes to
  // the first place where it can stay for good.
  bool find(const Agent& agent, const Occupancy& others, int longest, Path& path);

 private:
  struct Node {
    int vertex;
    int gap;  // the index of the stay that ends this safe interval
    int tick, parent;
  };
  struct Block {
    std::uint32_t search;
    int first;
  };

  int& earliest(int vertex, int gap, int gaps);

  const Graph& graph_;
  Budget& budget_;
  Random& random_;
  std::vector<Node> nodes_;
  BucketQueue open_;
  // The best arrival in each interval. A vertex gets its block of them when a search first meets
  // it.
  std::vector<Block> blocks_;
  std::vector<int> arrivals_;
  std::uint32_t search_ = 0;
};

}  // namespace mapf
