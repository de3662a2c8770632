// The CPU back end's extension: launches kernels on a thread pool, and prepares the distance
// tables.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <cstdlib>
#include <cstring>
#include <map>

#include "host/call.hpp"
#include "host/labels.hpp"
#include "host/layouts.hpp"
#include "host/near_streets.hpp"
#include "host/nearest.hpp"
#include "host/packer.hpp"
#include "host/paths.hpp"
#include "host/pool.hpp"
#include "route/geometry.hpp"

namespace {
template <class T>
using Array = nb::ndarray<T, nb::c_contig, nb::device::cpu>;

std::map<std::string, Entry> entries;

void add_entry(const char* name, Entry entry) { entries[name] = entry; }

template <InstructionSet set>
void add_models() {
  add_kernels<set, 1>(add_entry);
  add_kernels<set, 2>(add_entry);
  add_kernels<set, 4>(add_entry);
  add_kernels<set, 8>(add_entry);
  add_kernels<set, 16>(add_entry);
}

const char* choose_kernels() {
  add_serial_kernels(add_entry);
#ifdef WITH_AVX2
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2") &&
      !std::getenv("GPUSOLVE_BASELINE")) {
    add_models<AVX2>();
    return "avx2";
  }
#endif
  add_models<BASELINE>();
  return "baseline";
}

Call call_of(const std::string& name, const nb::bytes& packed, long long runs) {
  return {name, entries.at(name), {packed.c_str(), packed.size()}, runs};
}

// Runs a job without the GIL. A signal's Python handler may end it by raising.
void run(Pool& pool, long long count, bool heavy, const Pool::Job& job) {
  bool finished;
  {
    const nb::gil_scoped_release released;
    const auto interrupted = [] {
      const nb::gil_scoped_acquire acquired;
      return PyErr_Occurred() || PyErr_CheckSignals() != 0;
    };
    finished = pool.run(count, job, interrupted, heavy);
  }
  if (!finished) throw nb::python_error();
}

// Each run has `teams` places in the queue. With `run_teams`, it fills only so many of them.
void launch(Pool& pool, const std::string& name, long long teams, long long runs,
            const nb::bytes& packed, bool heavy,
            std::optional<Array<const std::int64_t>> run_teams) {
  const Call call = call_of(name, packed, runs);
  const auto [fast, slow] = call.scratch(0);
  const std::size_t bytes = fast + slow + 64;
  run(pool, runs * teams, heavy, [&](long long begin, long long end, std::vector<char>& scratch) {
    if (scratch.size() < bytes) scratch.resize(bytes);
    char* const aligned = scratch.data() + (-reinterpret_cast<std::uintptr_t>(scratch.data()) & 63);
    for (long long run = begin / teams; run * teams < end; ++run) {
      const long long filled = run_teams ? run_teams->data()[run] : teams;
      const long long first = std::max(begin - run * teams, 0LL);
      call.run_teams(run, first, std::min(end - run * teams, filled), aligned);
    }
  });
}

std::vector<Arc> listed(Array<const std::int64_t> arcs) {
  std::vector<Arc> list(arcs.size() / 3);
  for (std::size_t k = 0; k < list.size(); ++k) {
    const std::int64_t* row = arcs.data() + 3 * k;
    list[k] = {static_cast<std::int32_t>(row[0]), static_cast<std::int32_t>(row[1]), row[2]};
  }
  return list;
}

template <class T>
void shortest_paths(Pool& pool, int nodes, Array<const std::int64_t> arcs,
                    Array<const std::int32_t> sources, Array<const std::int32_t> targets, T far,
                    Array<T> table) {
  const Hierarchy graph(nodes, listed(arcs));
  const long long count = sources.size();
  const std::span rows(sources.data(), sources.size());
  const std::span columns(targets.data(), targets.size());
  const long long width = Lanes<T>::COUNT;
  run(pool, (count + width - 1) / width, false,
      [&](long long begin, long long end, std::vector<char>&) {
        for (long long k = begin * width; k < end * width; k += width)
          fill_rows(graph, nodes, rows.subspan(k), columns, far, table.data() + k * columns.size());
      });
}

template <class T>
void straight_distances(Pool& pool, Array<const double> points, double grain, double lift,
                        double scale, T far, Array<T> table) {
  const long long count = points.shape(0);
  Geometry plane{};
  plane.points = {reinterpret_cast<const Point*>(points.data())};
  plane.grain = grain;
  plane.lift = lift;
  plane.scale = scale;
  run(pool, count, false, [&](long long begin, long long end, std::vector<char>&) {
    const Geometry own = plane;  // which no store can change
    for (long long from = begin; from < end; ++from) {
      T* const row = table.data() + from * count;
      for (long long to = 0; to < count; ++to)
        row[to] = T(std::min<i64>(straight_distance(own, from, to), far));
    }
  });
}

void sums_along_paths(Pool& pool, int nodes, Array<const std::int64_t> arcs,
                      Array<const std::int64_t> terms, Array<const std::int32_t> sources,
                      Array<const std::int32_t> targets, Array<std::int64_t> table) {
  const int width = terms.shape(1);
  const SumsAlongPaths paths(nodes, listed(arcs), terms.data(), width);
  run(pool, sources.size(), false, [&](long long begin, long long end, std::vector<char>&) {
    for (long long k = begin; k < end; ++k) {
      const auto sums = paths.from(sources.data()[k]);
      std::int64_t* row = table.data() + k * targets.size() * width;
      for (std::size_t j = 0; j < targets.size(); ++j)
        row = std::copy_n(sums[targets.data()[j]].begin() + 1, width, row);
    }
  });
}

template <class T>
void nearest(Pool& pool, Array<const T> outward, Array<const T> inward,
             Array<const std::int32_t> ends, std::optional<Array<const double>> windows,
             Array<std::int32_t> near) {
  const long long tasks = near.shape(0);
  const long long count = near.size() / tasks;
  const Nearness<T> nearness{
      outward.data(), inward.data(), static_cast<long long>(outward.shape(0)),
      tasks,          ends.data(),   windows ? windows->data() : nullptr};
  run(pool, count ? tasks : 0, false, [&](long long begin, long long end, std::vector<char>&) {
    for (long long a = begin; a < end; ++a) nearness.list(a, count, near.data() + a * count);
  });
}

void near_on_streets(Pool& pool, int nodes, Array<const std::int64_t> arcs,
                     Array<const std::int32_t> ends, Array<std::int32_t> near) {
  const int tasks = near.shape(0);
  const std::size_t count = near.shape(1);
  const StreetNearness nearness(nodes, listed(arcs), ends.data(), tasks);
  run(pool, tasks, false, [&](long long begin, long long end, std::vector<char>&) {
    for (long long a = begin; a < end; ++a) nearness.list(a, count, near.data() + a * count);
  });
}

void dissect(Array<const std::int64_t> arcs, Array<std::int32_t> order,
             Array<std::int32_t> depths) {
  const Dissection dissection(order.size(), listed(arcs));
  std::ranges::copy(dissection.order, order.data());
  std::ranges::copy(dissection.depths, depths.data());
}

template <class T>
void fill_labels(Array<const std::int64_t> arcs, Array<const std::int32_t> depths,
                 Array<const std::int64_t> offsets, T far, Array<T> leaving, Array<T> arriving) {
  const int nodes = depths.size();
  Labelling<T>{nodes, depths.data(), offsets.data(), far, leaving.data(), arriving.data()}.fill(
      listed(arcs));
}

template <class T>
void define_tables(nb::module_& module, nb::class_<Pool>& pool) {
  using nb::arg;
  pool.def("shortest_paths", shortest_paths<T>, arg("nodes"), arg("arcs"), arg("sources"),
           arg("targets"), arg("far"), arg("table").noconvert());
  pool.def("straight_distances", straight_distances<T>, arg("points"), arg("grain"), arg("lift"),
           arg("scale"), arg("far"), arg("table").noconvert());
  pool.def("nearest", nearest<T>, arg("outward").noconvert(), arg("inward").noconvert(),
           arg("ends"), arg("windows").none(), arg("near").noconvert());
  module.def("fill_labels", fill_labels<T>, arg("arcs"), arg("depths"), arg("offsets"), arg("far"),
             arg("leaving").noconvert(), arg("arriving").noconvert());
}

void define_layouts(nb::module_& module) {
  nb::class_<FieldLayout>(module, "FieldLayout")
      .def_ro("name", &FieldLayout::name)
      .def_ro("type", &FieldLayout::type)
      .def_ro("pointer", &FieldLayout::pointer)
      .def_ro("length", &FieldLayout::length)
      .def_ro("offset", &FieldLayout::offset);
  nb::class_<StructLayout>(module, "StructLayout")
      .def_ro("size", &StructLayout::size)
      .def_ro("fields", &StructLayout::fields);
  nb::class_<KernelLayout>(module, "KernelLayout")
      .def_ro("arguments", &KernelLayout::arguments)
      .def_ro("file", &KernelLayout::file)
      .def_ro("model", &KernelLayout::model)
      .def_ro("resident", &KernelLayout::resident);
  const Layouts& layouts = compiled_layouts();
  module.attr("structs") = nb::cast(layouts.structs, nb::rv_policy::copy);
  module.attr("kernels") = nb::cast(layouts.kernels, nb::rv_policy::copy);
  module.attr("fingerprint") = layouts.fingerprint;
}

void define_packer(nb::module_& module) {
  using nb::arg;
  nb::enum_<Packer::Form>(module, "Form")
      .value("INTEGER", Packer::Form::INTEGER)
      .value("REAL", Packer::Form::REAL)
      .value("POINTER", Packer::Form::POINTER)
      .value("STRUCT", Packer::Form::STRUCT);
  nb::class_<Packer>(module, "Packer")
      .def(nb::init<std::string, std::size_t>())
      .def("add", &Packer::add, arg("name"), arg("form"), arg("offset"), arg("length"),
           arg("detail").none())
      .def("pack", &Packer::pack)
      .def("pack_runs", &Packer::pack_runs);
}
}  // namespace

NB_MODULE(_cpu, module) {
  nb::set_leak_warnings(false);
  module.attr("instruction_set") = choose_kernels();
  module.def("address", host_address);
  define_layouts(module);
  define_packer(module);
  module.def("scratch", [](const std::string& name, const nb::bytes& packed, long long runs,
                           long long room) { return call_of(name, packed, runs).scratch(room); });
  nb::class_<Pool> pool(module, "Pool");
  using nb::arg;
  pool.def(nb::init<int>());
  pool.def("launch", launch, arg(), arg(), arg(), arg(), arg(), arg().none());
  pool.def("near_on_streets", near_on_streets);
  pool.def("sums_along_paths", sums_along_paths);
  module.def("add_entry", [](const std::string& name, std::uintptr_t address) {
    entries[name] = *reinterpret_cast<const Entry*>(address);
  });
  module.def("dissect", dissect);
  module.def("patch_tour", [](Array<const std::int32_t> near, Array<std::int32_t> tour) {
    patch_tour(near.data(), near.shape(0), near.shape(1), tour.data());
  });
  define_tables<std::int32_t>(module, pool);
  define_tables<std::int64_t>(module, pool);
}
