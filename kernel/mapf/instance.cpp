#include "mapf/instance.hpp"

namespace mapf {

Graph::Graph(int columns, int rows, const bool* drivable)
    : width(columns), vertex_of(static_cast<std::size_t>(columns) * rows, kNone) {
  for (int cell = 0; cell < columns * rows; ++cell) {
    if (!drivable[cell]) continue;
    vertex_of[cell] = size();
    cell_of.push_back(cell);
  }
  neighbours.resize(size());
  for (int vertex = 0; vertex < size(); ++vertex) {
    Neighbours& around = neighbours[vertex];
    std::fill_n(around.vertices, 5, vertex);
    const auto link = [&](bool inside, int cell) {
      if (inside && drivable[cell]) around.vertices[around.count++] = vertex_of[cell];
    };
    const int cell = cell_of[vertex];
    link(x(vertex) + 1 < columns, cell + 1);
    link(y(vertex) + 1 < rows, cell + columns);
    link(x(vertex) > 0, cell - 1);
    link(y(vertex) > 0, cell - columns);
  }
}

Table Graph::distances(const Table& terrain, int target, int not_from) const {
  Table table(size(), kFar);
  std::vector<int> queue(size() + 1);
  int tail = 0;
  table[target] = 0;
  queue[tail++] = target;
  for (int head = 0; head < tail; ++head) {
    const int vertex = queue[head];
    const auto further = static_cast<Distance>(std::min(table[vertex] + 1, kFar - 1));
    for (int next : neighbours[vertex]) {
      if (table[next] != kFar || terrain[next] == kFar || (head == 0 && next == not_from)) continue;
      table[next] = further;
      queue[tail++] = next;
    }
  }
  return table;
}

void Instance::measure(Budget& budget) {
  for (Agent& agent : agents) {
    budget.check_time();
    agent.table = agent.idle()
                      ? agent.terrain
                      : std::make_shared<Table>(graph->distances(*agent.terrain, agent.goal));
  }
}

int Instance::cost(const Plan& plan) const {
  int sum = 0;
  for (int agent = 0; agent < size(); ++agent) sum += agents[agent].cost(plan[agent]);
  return sum;
}

}  // namespace mapf
