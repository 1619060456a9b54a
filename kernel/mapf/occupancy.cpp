#include "mapf/occupancy.hpp"

namespace mapf {

void Occupancy::add(int agent, const Path& path) {
  horizon_ = std::max(horizon_, last_tick(path));
  for_each_stay(agent, path, [&](int vertex, const Stay& stay) {
    stays_[vertex].insert(stays_[vertex].begin() + first_from(vertex, stay.begin), stay);
  });
}

void Occupancy::remove(int agent, const Path& path) {
  for_each_stay(agent, path, [&](int vertex, const Stay& stay) {
    auto place = stays_[vertex].begin() + first_from(vertex, stay.begin);
    while (place->agent != agent) ++place;
    stays_[vertex].erase(place);
  });
}

bool Occupancy::swaps(int agent, int from, int to, int tick) const {
  for (const Stay& stay : stays_[to]) {
    if (stay.begin > tick) break;
    if (stay.begin == tick && stay.agent == agent) return stay.came_from == from;
  }
  return false;
}

int Occupancy::agent_at(int vertex, int tick) const {
  const int later = first_from(vertex, tick + 1);
  return later > 0 && stays_[vertex][later - 1].end >= tick ? stays_[vertex][later - 1].agent
                                                            : kNone;
}

int Occupancy::first_rotation(const Path& path) const {
  for (int tick = 1; tick <= last_tick(path); ++tick) {
    if (path[tick] == path[tick - 1]) continue;
    for (int vacated = path[tick - 1];;) {
      const std::size_t index = first_from(vacated, tick);
      if (index == stays_[vacated].size() || stays_[vacated][index].begin != tick) break;
      vacated = stays_[vacated][index].came_from;
      if (vacated == path[tick]) return tick;
    }
  }
  return kNone;
}

}  // namespace mapf
