// Two agents that cross an open area in step collide on whichever shortest paths they take.
// Mirrored so that both head for greater x and y, they are "in step" where x + y - tick has one
// value. If one is left of the other at some tick, reaches column x by row y, and the other
// reaches row y by column x, all in step, then they have met. So each gets that line as a barrier.
#include "mapf/split.hpp"

namespace mapf {
namespace {

struct Point {
  int x, y;
};

struct Frame {
  const Graph& graph;
  int x_sign, y_sign, phase;

  Point point(int vertex) const { return {x_sign * graph.x(vertex), y_sign * graph.y(vertex)}; }
  bool in_step(Point at, int tick) const { return at.x + at.y - tick == phase; }
};

// The nodes of an agent's MDD that lie on its barrier or lead to it, tick by tick downwards.
class Approach {
 public:
  Approach(const Frame& frame, const Route& route, const Mdd& mdd, Point corner, bool to_column)
      : frame_(frame),
        agent_(route.agent),
        mdd_(mdd),
        corner_(corner),
        to_column_(to_column),
        leads_(mdd.vertex.size()) {}

  void descend_to(int tick) {
    in_step = true;
    least_x = kForever;
    most_x = -kForever;
    if (tick > mdd_.length()) return;
    for (int node = mdd_.first_node[tick]; node < mdd_.first_node[tick + 1]; ++node) {
      const Point at = frame_.point(mdd_.vertex[node]);
      if (frame_.in_step(at, tick) && (to_column_ ? at.x == corner_.x : at.y == corner_.y)) {
        barrier.push_back(Rule::avoid(agent_, mdd_.vertex[node], tick, tick));
        leads_[node] = true;
      }
      for (int edge = mdd_.first_child[node]; edge < mdd_.first_child[node + 1]; ++edge) {
        leads_[node] |= leads_[mdd_.child[edge]];
      }
      if (!leads_[node]) continue;
      in_step = in_step && frame_.in_step(at, tick);
      least_x = std::min(least_x, at.x);
      most_x = std::max(most_x, at.x);
    }
  }

  std::vector<Rule> barrier;
  bool in_step = true;
  int least_x = 0, most_x = 0;

 private:
  const Frame& frame_;
  int agent_;
  const Mdd& mdd_;
  Point corner_;
  bool to_column_;
  std::vector<char> leads_;
};

// Where the path, continuing in step from `tick`, first reaches the barrier's line.
bool crosses_barrier(const Frame& frame, const Path& path, int tick, Point corner, bool to_column) {
  for (; tick <= last_tick(path); ++tick) {
    const Point at = frame.point(path[tick]);
    if (!frame.in_step(at, tick) || at.x > corner.x || at.y > corner.y) break;
    if (to_column ? at.x == corner.x : at.y == corner.y) return true;
  }
  return false;
}

std::optional<Split> try_corner(Router& router, const Frame& frame, int conflict_tick, Point corner,
                                const Route& left, const Route& right) {
  if (!crosses_barrier(frame, left.path, conflict_tick, corner, true) ||
      !crosses_barrier(frame, right.path, conflict_tick, corner, false)) {
    return {};
  }
  Approach across(frame, left, *router.mdd(left), corner, true);
  Approach down(frame, right, *router.mdd(right), corner, false);
  std::size_t across_count = 0, down_count = 0;
  for (int tick = corner.x + corner.y - frame.phase; tick >= 0; --tick) {
    across.descend_to(tick);
    down.descend_to(tick);
    router.budget.spend(1);
    if (tick > conflict_tick) continue;
    if (!across.in_step || !down.in_step) break;
    if (across.most_x <= down.least_x) {  // the earliest such tick gives the longest barriers
      across_count = across.barrier.size();
      down_count = down.barrier.size();
    }
  }
  if (across_count == 0 || down_count == 0) return {};
  across.barrier.resize(across_count);
  down.barrier.resize(down_count);
  const int rising =
      router.raises_cost(left, across.barrier) + router.raises_cost(right, down.barrier);
  return Split{Split::kRectangle, {across.barrier, down.barrier}, rising};
}

// Where the path leaves step, and before that the last point that all its equals pass too.
std::vector<Point> far_points(const Frame& frame, const Path& path, const Mdd& mdd, int tick) {
  int end = tick, narrow = kNone;
  for (; end <= last_tick(path) && frame.in_step(frame.point(path[end]), end); ++end) {
    if (mdd.width(end) == 1) narrow = end;
  }
  std::vector<Point> points{frame.point(path[end - 1])};
  if (narrow != kNone && narrow != end - 1) points.push_back(frame.point(path[narrow]));
  return points;
}

}  // namespace

std::optional<Split> split_rectangle(Router& router, int tick, const Route& first,
                                     const Route& second) {
  const Mdd *first_mdd = router.mdd(first), *second_mdd = router.mdd(second);
  if (!first_mdd || !second_mdd) return {};
  const Graph& graph = *router.instance.graph;
  const int vertex = first.path[tick], a = first.path[tick - 1], b = second.path[tick - 1];
  const int x_sign = 2 * graph.x(vertex) - graph.x(a) - graph.x(b);
  const int y_sign = 2 * graph.y(vertex) - graph.y(a) - graph.y(b);
  if (std::abs(x_sign) != 1 || std::abs(y_sign) != 1) return {};  // they must meet at a right angle
  const Frame frame{graph, x_sign, y_sign,
                    x_sign * graph.x(vertex) + y_sign * graph.y(vertex) - tick};

  std::optional<Split> best;
  for (Point first_end : far_points(frame, first.path, *first_mdd, tick)) {
    for (Point second_end : far_points(frame, second.path, *second_mdd, tick)) {
      const Point corner{std::min(first_end.x, second_end.x), std::min(first_end.y, second_end.y)};
      for (const auto& [left, right] : {std::pair{&first, &second}, std::pair{&second, &first}}) {
        auto split = try_corner(router, frame, tick, corner, *left, *right);
        if (!split || split->branches[0].size() + split->branches[1].size() == 2) continue;
        if (!best || split->rising > best->rising) best = std::move(split);
        if (best->rising == 2) return best;
      }
    }
  }
  return best;
}

}  // namespace mapf
