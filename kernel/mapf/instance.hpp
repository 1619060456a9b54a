// A problem as every search sees it: drivable cells renumbered as vertices, and distance tables.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "mapf/budget.hpp"

namespace mapf {

constexpr int kNone = -1;
constexpr int kForever = 1 << 29;

// Distances saturate just below kFar, which keeps them consistent lower bounds.
using Distance = std::uint16_t;
using Table = std::vector<Distance>;
constexpr Distance kFar = 0xffff;

// A vertex per tick. The agent stays on the last one for ever.
using Path = std::vector<int>;
using Plan = std::vector<Path>;

inline int last_tick(const Path& path) { return static_cast<int>(path.size()) - 1; }
inline int position(const Path& path, int tick) { return path[std::min(tick, last_tick(path))]; }
inline void trim(Path& path) {
  while (path.size() > 1 && path.back() == path[path.size() - 2]) path.pop_back();
}

// The neighbours of a vertex. The vertex itself follows them, as the move that waits.
struct Neighbours {
  int vertices[5];
  int count = 0;
  const int* begin() const { return vertices; }
  const int* end() const { return vertices + count; }
};

struct Graph {
  Graph(int width, int height, const bool* drivable);
  int size() const { return static_cast<int>(cell_of.size()); }
  int x(int vertex) const { return cell_of[vertex] % width; }
  int y(int vertex) const { return cell_of[vertex] / width; }

  // Distances to `target` over the vertices open in `terrain`, never stepping there from
  // `not_from`.
  Table distances(const Table& terrain, int target, int not_from = kNone) const;

  int width;
  std::vector<int> cell_of, vertex_of;
  std::vector<Neighbours> neighbours;
};

struct Agent {
  int start;
  int goal;                              // kNone for an idle agent
  std::shared_ptr<const Table> terrain;  // 0 where it may go, kFar elsewhere
  std::shared_ptr<const Table> table;    // to the goal; an idle agent's is its terrain

  bool idle() const { return goal == kNone; }
  int distance(int vertex) const { return (*table)[vertex]; }
  bool may_enter(int vertex) const { return (*table)[vertex] != kFar; }
  bool content_at(int vertex) const { return idle() || vertex == goal; }
  int cost(const Path& path) const { return idle() ? 0 : last_tick(path); }
};

struct Instance {
  // Fills in the agents' tables. It takes time from the budget but no work.
  void measure(Budget& budget);
  int size() const { return static_cast<int>(agents.size()); }
  int cost(const Plan& plan) const;

  std::shared_ptr<const Graph> graph;
  std::vector<Agent> agents;
  bool allow_rotations = true;
};

}  // namespace mapf
