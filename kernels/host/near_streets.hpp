// Each task's nearest tasks on streets that have no table of distances, from searches that stop
// early. The lists are those that nearest.hpp would give.
// Twin: tests/twins/nearness.py
#pragma once
#include <algorithm>
#include <cstdint>
#include <queue>
#include <utility>
#include <vector>

#include "host/paths.hpp"

class StreetNearness {
 public:
  // `ends` is [task][from, to, from, to]. Every task must have a path to every other.
  StreetNearness(int nodes, const std::vector<Arc>& arcs, const std::int32_t* ends, int tasks)
      : ends_(ends), tasks_(tasks), nodes_{std::vector<Node>(nodes), std::vector<Node>(nodes)} {
    for (const Arc& arc : arcs) {
      nodes_[ONWARD][arc.tail].arcs.emplace_back(arc.cost, arc.head);
      nodes_[BACK][arc.head].arcs.emplace_back(arc.cost, arc.tail);
    }
    for (int task = 0; task < tasks; ++task) {
      for (int k = 0; k < 4; ++k) nodes_[k % 2][ends[4 * task + k]].tasks.push_back(task);
    }
  }

  void list(int task, std::size_t count, std::int32_t* near) const {
    thread_local std::vector<Reached> found;
    thread_local Marks listed;
    found.clear();
    search(task, ONWARD, count, found);
    const std::size_t onward = found.size();
    search(task, BACK, count, found);
    std::inplace_merge(found.begin(), found.begin() + onward, found.end());
    listed.clear(tasks_);
    for (std::size_t k = 0; count && k < found.size(); ++k) {
      if (!listed.add(found[k].second)) continue;
      *near++ = (task + found[k].second) % tasks_;
      --count;
    }
  }

 private:
  enum Direction { ONWARD, BACK };
  using Reached = std::pair<std::int64_t, int>;  // a distance, and what lies there

  struct Node {
    std::vector<Reached> arcs;
    std::vector<int> tasks;  // that a search in this direction meets here
  };

  // A set of numbers that is emptied in constant time.
  struct Marks {
    std::vector<std::int64_t> stamps;
    std::int64_t now = 0;

    void clear(std::size_t size) {
      stamps.resize(size);
      ++now;
    }
    bool has(int k) const { return stamps[k] == now; }
    bool add(int k) { return std::exchange(stamps[k], now) != now; }
  };

  // Adds at least the `count` nearest tasks, in order, each by how far it follows in the file.
  void search(int task, Direction direction, std::size_t count, std::vector<Reached>& found) const {
    thread_local Marks settled;
    thread_local Marks met;
    const std::vector<Node>& nodes = nodes_[direction];
    const std::size_t before = found.size();
    settled.clear(nodes.size());
    met.clear(tasks_);
    met.add(task);
    std::priority_queue<Reached, std::vector<Reached>, std::greater<>> queue;
    for (const int way : {0, 2}) queue.emplace(0, ends_[4 * task + way + 1 - direction]);
    while (!queue.empty()) {
      const auto [length, v] = queue.top();
      if (found.size() - before >= count && length > found.back().first) break;
      queue.pop();
      if (!settled.add(v)) continue;
      for (const int other : nodes[v].tasks) {
        if (met.add(other)) found.emplace_back(length, (other - task + tasks_) % tasks_);
      }
      for (const auto& [cost, head] : nodes[v].arcs) {
        if (!settled.has(head)) queue.emplace(length + cost, head);
      }
    }
    std::sort(found.begin() + before, found.end());
  }

  const std::int32_t* ends_;
  int tasks_;
  std::vector<Node> nodes_[2];
};
