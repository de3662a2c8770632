// Threads that share out the indices of one job. The calling thread works too.
#pragma once
#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

class Pool {
 public:
  using Job = std::function<void(long long begin, long long end, std::vector<char>& scratch)>;

  explicit Pool(int threads) : scratch_(threads) {}

  ~Pool() {
    {
      const std::lock_guard lock(mutex_);
      closing_ = true;
    }
    wake_.notify_all();
    for (std::thread& worker : workers_) worker.join();
  }

  // Runs the job on every index below count. The caller asks `interrupted` now and then; once that
  // says yes, the indices not yet begun are dropped and this returns false.
  bool run(long long count, const Job& job, const std::function<bool()>& interrupted, bool heavy) {
    using Clock = std::chrono::steady_clock;
    const std::lock_guard only_one(running_);
    job_ = &job;
    count_ = count;
    next_ = 0;
    failure_ = nullptr;
    grain_ =
        heavy ? 1 : std::clamp(count / (16 * static_cast<long long>(scratch_.size())), 1LL, 64LL);
    const auto start = Clock::now();
    auto asked = start;
    bool shared = false;
    bool finished = true;
    // Waking a thread costs more than a small job, so a light job gets help only once it has
    // lasted.
    if (heavy) shared = share();
    while (work_once(0)) {
      const auto now = Clock::now();
      if (!shared && now - start > std::chrono::microseconds(30)) shared = share();
      if (now - asked < std::chrono::milliseconds(50)) continue;
      asked = now;
      if (interrupted()) {
        next_ = count;
        finished = false;
      }
    }
    if (shared) {
      std::unique_lock lock(mutex_);
      open_ = false;
      spin(lock, [&] { return busy_ == 0; });
      idle_.wait(lock, [&] { return busy_ == 0; });
    }
    if (failure_) std::rethrow_exception(failure_);
    return finished;
  }

 private:
  // A thread that sleeps between launches tends to be woken on its waker's core, and then the two
  // take turns. So it stays awake for a while first.
  template <class Test>
  static void spin(std::unique_lock<std::mutex>& lock, Test over) {
    const auto until = std::chrono::steady_clock::now() + std::chrono::milliseconds(10);
    lock.unlock();
    while (!over() && std::chrono::steady_clock::now() < until) std::this_thread::yield();
    lock.lock();
  }

  bool share() {
    if (scratch_.size() == 1 || next_ + 1 >= count_) return false;
    {
      const std::lock_guard lock(mutex_);
      while (workers_.size() + 1 < scratch_.size()) {
        workers_.emplace_back([this, slot = workers_.size() + 1] { serve(slot); });
      }
      open_ = true;
      ++round_;
    }
    wake_.notify_all();
    return true;
  }

  bool work_once(std::size_t slot) {
    const long long begin = next_.fetch_add(grain_);
    if (begin >= count_) return false;
    try {
      (*job_)(begin, std::min(begin + grain_, count_), scratch_[slot]);
    } catch (...) {
      const std::lock_guard lock(mutex_);
      failure_ = std::current_exception();
      next_ = count_;
    }
    return true;
  }

  void serve(std::size_t slot) {
    std::unique_lock lock(mutex_);
    for (long long seen = 0;; seen = round_) {
      const auto called = [&] { return closing_ || (open_ && round_ != seen); };
      spin(lock, called);
      wake_.wait(lock, called);
      if (closing_) return;
      ++busy_;
      lock.unlock();
      while (work_once(slot)) {
      }
      lock.lock();
      if (--busy_ == 0) idle_.notify_one();
    }
  }

  std::vector<std::vector<char>> scratch_;
  std::vector<std::thread> workers_;
  std::mutex running_;
  std::mutex mutex_;
  std::condition_variable wake_;
  std::condition_variable idle_;
  const Job* job_ = nullptr;
  std::atomic<long long> next_{0};
  long long count_ = 0;
  long long grain_ = 1;
  std::atomic<long long> round_{0};
  std::atomic<long long> busy_{0};
  std::atomic<bool> open_{false};
  std::atomic<bool> closing_{false};
  std::exception_ptr failure_;
};
