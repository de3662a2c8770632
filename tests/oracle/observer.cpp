// The search kernel, built so that each OBSERVE hands the chain to Python, as JSON.
// The build defines EACH_QUANTITY from the declarations in gpusolve/model/objectives.
#include <map>
#include <sstream>
#include <string>
#include <vector>

#include "host/entries.hpp"

extern "C" {
int planted = 0;  // the fault that is switched on, if any; see faults.py
}

namespace {

// It is given the event, the chain and the chain's state, and returns whether all is well.
using Observer = bool (*)(const char* event, const char* chain, const void* state);
Observer observer;

struct Refused {};

template <class Chain>
void observe(const char* event, const Chain& chain, double number, double threshold = 0,
             bool building = false);

#define OBSERVE(event, ...) observe(#event, __VA_ARGS__)
#include "host/adapter.hpp"
// The adapter defines ENTRY, so it comes first.
#include "search.cu"

class Json {
 public:
  Json() { text.precision(17); }

  template <class Number>
  void add(const char* name, Number value) {
    text << '"' << name << "\":" << value << ',';
  }

  template <class Items>
  void add_list(const char* name, const Items& items) {
    text << '"' << name << "\":[";
    const char* comma = "";
    for (const auto& item : items) {
      text << comma << item;
      comma = ",";
    }
    text << "],";
  }

  std::string object() const {
    std::string fields = text.str();
    fields.back() = '}';
    return "{" + fields;
  }

 private:
  std::ostringstream text;
};

const Search* launched;

// A way of a part, in the whole problem's numbers.
template <class Model>
i32 problems_way(const Chain<Model>& chain, i32 way) {
  if (chain.whole) return way;
  const Division& division = launched->division;
  const i32* const dealt = division.dealt + (chain.tables.tour.items - division.own.plans);
  const Numbering& numbering = chain.tables.numbering;
  return numbering.with_task(way, task_visited(numbering, dealt[numbering.task_of(way)]));
}

// The stops met by following one of a ring's links. A broken ring gives too many, and does not
// hang.
template <class Model>
std::vector<i32> stops_along(const Chain<Model>& chain, i32 route, i32 Stop<Model>::* link) {
  std::vector<i32> stops;
  i32 s = chain.stops[chain.depot(route)].*link;
  for (; s != chain.depot(route) && i64(stops.size()) <= chain.tables.tasks;
       s = chain.stops[s].*link) {
    stops.push_back(s);
  }
  return stops;
}

template <class Model>
std::vector<i32> ways_along(const Chain<Model>& chain, i32 route, i32 Stop<Model>::* link) {
  std::vector<i32> ways;
  for (const i32 s : stops_along(chain, route, link)) {
    ways.push_back(problems_way(chain, chain.stops[s].way));
  }
  return ways;
}

// The times at each of a route's stops, while windows are active and drives take simple times.
template <class Model>
void add_times(Json& json, const Chain<Model>& chain, i32 route) {
  const Tables& tables = chain.tables;
  std::vector<double> ends;
  std::vector<double> starts;
  if constexpr (Model::DIMENSIONS >> Windows::ID & 1) {
    const bool are_simple = !tables.zones && !tables.has_releases && !tables.numbering.unload_bit;
    for (const i32 s : stops_along(chain, route, &Stop<Model>::next)) {
      if (!chain.is_active(Windows::ID) || !are_simple) break;
      ends.push_back(double(Windows::ends(chain)[s].head.done));
      starts.push_back(double(Windows::ends(chain)[s].tail.latest));
    }
  }
  json.add_list("earliest_ends", ends);
  json.add_list("latest_starts", starts);
}

// The written limits as a part sees them.
template <class Model>
void add_shares(Json& json, const Chain<Model>& chain) {
  std::vector<i64> bounds;
  std::vector<i64> outside;
  if constexpr (Model::MOST_FORMULAS > 0) {
    if (!chain.whole && chain.tables.formula_count) {
      const LimitShares& shares = Formulas::state(chain).limits;
      bounds.assign(shares.bounds, shares.bounds + chain.tables.bound_count);
      outside.assign(shares.outside, shares.outside + chain.tables.formula_count);
    }
  }
  json.add_list("bounds", bounds);
  json.add_list("outside", outside);
}

template <class Model>
std::string slot_json(const Chain<Model>& chain, i32 route) {
  Json totals;
  totals.add("kind", chain.routes[route].kind);
#define QUANTITY(name) totals.add(#name, chain.routes[route].name);
  EACH_QUANTITY
  const i32 home = chain.depot(route);
  Json json;
  json.add("totals", totals.object());
  json.add_list("ways", ways_along(chain, route, &Stop<Model>::next));
  json.add_list("ways_backwards", ways_along(chain, route, &Stop<Model>::previous));
  add_times(json, chain, route);
  json.add("start", chain.stops[home].to);
  json.add("end", chain.stops[home].from);
  json.add("base_length", chain.prefixes[home].length);
  json.add("base_load", chain.prefixes[home].load);
  json.add("touched", chain.touched(route));
  return json.object();
}

template <class Chain>
void observe(const char* event, const Chain& chain, double number, double threshold,
             bool building) {
  const Work& work = chain.work;
  std::vector<std::string> slots;
  for (i32 route = 0; route < chain.counts.slots; ++route) slots.push_back(slot_json(chain, route));
  const Band& band = work.band;
  Json json;
  json.add_list("slots", slots);
  json.add_list("band", std::vector{band.high, band.low, band.high_weight, band.low_weight});
  std::vector<i32> own_tasks;
  for (i32 task = 0; task < chain.tasks(); ++task)
    own_tasks.push_back(problems_way(chain, 2 * task) / 2);
  json.add_list("own_tasks", own_tasks);
  add_shares(json, chain);
  json.add("active", chain.active);
  json.add("number", number);
  json.add("building", building);
  json.add("whole", chain.whole);
  json.add("pinned", chain.pinned);
  json.add("used", chain.counts.used);
  json.add("min_routes", chain.tables.min_routes);
  json.add("max_routes", chain.tables.max_routes);
  json.add("longest", work.longest);
  json.add("shortest", work.shortest);
  json.add("threshold", threshold);
  if (!observer(event, json.object().c_str(), &work.state)) throw Refused{};
}

std::map<std::string, Entry> entries;

}  // namespace

// Runs a launch on this thread, and stops at the first event that the observer refuses.
extern "C" void launch(const char* kernel, const void* packed, i64 teams, Observer given) {
  add_listed<__COUNTER__>([](const char* name, Entry entry) { entries[name] = entry; });
  observer = given;
  launched = static_cast<const Search*>(packed);
  const Entry entry = entries.at(kernel);
  i64 used[2];
  entry.scratch(packed, 0, used);
  std::vector<std::max_align_t> scratch((used[0] + used[1]) / sizeof(std::max_align_t) + 1);
  try {
    entry.run(packed, 0, teams, reinterpret_cast<char*>(scratch.data()));
  } catch (Refused) {
  }
}
