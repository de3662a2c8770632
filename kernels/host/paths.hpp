// Shortest paths from many sources, without a priority queue.
//
// Nodes of low degree are taken out one by one, with shortcuts among their neighbours. A search is
// then a sweep up that order, Bellman-Ford rounds on the dense core that is left, and a sweep down.
// Every source does the same steps, so SIMD lanes take a source each.
// Twin: gpusolve/model/problem/paths.py
#pragma once
#include <algorithm>
#include <array>
#include <cstdint>
#include <queue>
#include <span>
#include <vector>

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define EACH_INSTRUCTION_SET __attribute__((target_clones("avx2", "default")))
#else
#define EACH_INSTRUCTION_SET
#endif

struct Arc {
  std::int32_t tail;
  std::int32_t head;
  std::int64_t cost;
};

struct Hierarchy {
  std::vector<Arc> up;
  std::vector<Arc> core;
  std::vector<Arc> down;

  Hierarchy(int nodes, const std::vector<Arc>& arcs) : out_(nodes), in_(nodes), slots_(nodes, -1) {
    std::vector<std::vector<Arc>> by_tail(nodes);
    for (const Arc& arc : arcs) by_tail[arc.tail].push_back(arc);
    for (int v = 0; v < nodes; ++v) connect(v, 0, by_tail[v]);
    using Queued = std::pair<std::size_t, int>;
    std::priority_queue<Queued, std::vector<Queued>, std::greater<>> queue;
    const auto fill = [&](int v) { return out_[v].size() * in_[v].size(); };
    for (int v = 0; v < nodes; ++v) queue.emplace(fill(v), v);
    std::vector<bool> gone(nodes);
    while (!queue.empty() && queue.top().first <= MAX_FILL) {
      const auto [known, v] = queue.top();
      queue.pop();
      if (gone[v] || known != fill(v)) continue;
      gone[v] = true;
      const std::vector<Arc> leaving = std::move(out_[v]);
      out_[v].clear();
      for (const Arc& arc : leaving) {
        std::erase(in_[arc.head], v);
        up.push_back(arc);
      }
      for (const int u : in_[v]) {
        const auto arc =
            std::find_if(out_[u].begin(), out_[u].end(), [&](const Arc& a) { return a.head == v; });
        down.push_back(*arc);
        out_[u].erase(arc);
        connect(u, down.back().cost, leaving);
      }
      for (const int u : in_[v]) queue.emplace(fill(u), u);
      for (const Arc& arc : leaving) queue.emplace(fill(arc.head), arc.head);
    }
    std::reverse(down.begin(), down.end());
    for (const auto& left : out_) core.insert(core.end(), left.begin(), left.end());
  }

 private:
  static constexpr std::size_t MAX_FILL = 64 * 64;

  // Gives u an arc to the head of each onward arc, unless it has a cheaper one.
  void connect(int u, std::int64_t cost, const std::vector<Arc>& onward) {
    std::vector<Arc>& own = out_[u];
    for (std::size_t k = 0; k < own.size(); ++k) slots_[own[k].head] = static_cast<int>(k);
    for (const Arc& arc : onward) {
      if (arc.head == u) continue;
      if (int& slot = slots_[arc.head]; slot >= 0) {
        own[slot].cost = std::min(own[slot].cost, cost + arc.cost);
      } else {
        slot = static_cast<int>(own.size());
        own.push_back({u, arc.head, cost + arc.cost});
        in_[arc.head].push_back(u);
      }
    }
    for (const Arc& arc : own) slots_[arc.head] = -1;
  }

  std::vector<std::vector<Arc>> out_;
  std::vector<std::vector<int>> in_;
  std::vector<int> slots_;
};

// A cache line of distances to one node, one for each source.
template <class T>
struct alignas(64) Lanes {
  static constexpr int COUNT = 64 / sizeof(T);
  T at[COUNT];
};

// Relaxes the arcs in order, or backwards. Distances start at `far`, and far + far fits a T.
template <class T>
EACH_INSTRUCTION_SET bool relax(const std::vector<Arc>& arcs, bool backwards, T far,
                                Lanes<T>* lanes) {
  Lanes<T> changed{};
  for (std::size_t k = 0, count = arcs.size(); k < count; ++k) {
    const Arc arc = arcs[backwards ? count - 1 - k : k];
    const T cost = static_cast<T>(std::min<std::int64_t>(arc.cost, far));
    const T* __restrict from = lanes[arc.tail].at;
    T* __restrict to = lanes[arc.head].at;
#pragma omp simd
    for (int j = 0; j < Lanes<T>::COUNT; ++j) {
      const T old = to[j];
      const T through = from[j] + cost;
      const T shorter = through < old ? through : old;
      changed.at[j] |= shorter ^ old;
      to[j] = shorter;
    }
  }
  return std::any_of(changed.at, changed.at + Lanes<T>::COUNT, [](T x) { return x != 0; });
}

// Fills a row of the table for each source, up to a cache line's worth of them.
template <class T>
void fill_rows(const Hierarchy& graph, int nodes, std::span<const std::int32_t> sources,
               std::span<const std::int32_t> targets, T far, T* table) {
  const long long count = targets.size();
  thread_local std::vector<Lanes<T>> lanes;
  Lanes<T> unreached;
  std::fill_n(unreached.at, Lanes<T>::COUNT, far);
  lanes.assign(nodes, unreached);
  const int rows = static_cast<int>(std::min<long long>(Lanes<T>::COUNT, sources.size()));
  for (int j = 0; j < rows; ++j) lanes[sources[j]].at[j] = 0;
  relax(graph.up, false, far, lanes.data());
  for (bool backwards = false; relax(graph.core, backwards, far, lanes.data());)
    backwards = !backwards;
  relax(graph.down, false, far, lanes.data());
  for (long long block = 0; block < count; block += 256) {
    for (int j = 0; j < rows; ++j) {
      T* row = table + j * count;
      for (long long k = block; k < std::min(block + 256, count); ++k)
        row[k] = lanes[targets[k]].at[j];
    }
  }
}

// Further sums along the shortest paths, such as their times. Ties go to the lesser sums.
class SumsAlongPaths {
 public:
  static constexpr int MOST_TERMS = 5;
  using Sums = std::array<std::int64_t, 1 + MOST_TERMS>;  // the length comes first

  // Each arc has a row of `width` terms.
  SumsAlongPaths(int nodes, const std::vector<Arc>& arcs, const std::int64_t* terms, int width)
      : leaving_(nodes) {
    for (const Arc& arc : arcs) {
      Sums own{arc.cost};
      std::copy_n(terms, width, own.begin() + 1);
      leaving_[arc.tail].emplace_back(own, arc.head);
      terms += width;
    }
  }

  // For each node. The further sums are 0 where no path leads.
  std::vector<Sums> from(int source) const {
    std::vector<Sums> best(leaving_.size(), Sums{INT64_MAX});
    std::priority_queue<Queued, std::vector<Queued>, std::greater<>> queue;
    std::vector<bool> waits(leaving_.size());
    const auto reach = [&](int node, const Sums& sums) {
      best[node] = sums;
      waits[node] = true;
      queue.emplace(sums[0], node);
    };
    reach(source, {});
    while (!queue.empty()) {
      const int node = queue.top().second;
      queue.pop();
      if (!waits[node]) continue;
      waits[node] = false;
      for (auto [onward, head] : leaving_[node]) {
        for (int k = 0; k <= MOST_TERMS; ++k) onward[k] += best[node][k];
        if (onward < best[head]) reach(head, onward);
      }
    }
    return best;
  }

 private:
  using Queued = std::pair<std::int64_t, int>;  // a length and a node

  std::vector<std::vector<std::pair<Sums, int>>> leaving_;
};
