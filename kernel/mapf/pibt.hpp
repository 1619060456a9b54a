// One tick of priority inheritance with backtracking (Okumura et al., AIJ 2022), with the swap rule
// (Okumura, IJCAI 2023) and ties broken by hindrance (Okumura and Nagai, SoCS 2025).
#pragma once

#include "mapf/instance.hpp"
#include "mapf/random.hpp"

namespace mapf {

using Configuration = std::vector<int>;  // a vertex per agent

class Pibt {
 public:
  Pibt(const Instance& instance, Random& random);

  // Completes `to`, in which some agents' moves are already fixed and the rest are kNone. An agent
  // tries its vertex in `advice` first, if that is not empty. False if no tick fits.
  bool step(const Configuration& from, const std::vector<int>& order, const Configuration& advice,
            Configuration& to);

 private:
  bool move(int agent);
  bool closes_cycle(int agent, int vertex) const;
  int hindrance(int agent, int vertex) const;
  int swap_partner(int agent, int wanted) const;
  bool must_swap(int pusher, int pushed, int behind, int ahead) const;
  bool can_back_out(int agent, int ahead, int behind) const;
  int exits(int agent, int vertex, int entered_from, int& exit) const;

  const std::vector<Agent>& agents_;
  const std::vector<Neighbours>& neighbours_;
  const bool allow_rotations_;
  Random& random_;
  std::vector<int> standing_, arriving_;  // the agent on each vertex, now and after the tick
  const int* from_ = nullptr;
  const int* advice_ = nullptr;
  int* to_ = nullptr;
};

}  // namespace mapf
