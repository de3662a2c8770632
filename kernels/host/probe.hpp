// Measures one route in a user's dimension, and prices the insertion of each of its stops from a
// head and a tail. Only a CPU runs it, compiled with the user's C++.
// Twin: the user's own Python function
#pragma once
#include "dimensions/models.hpp"
#include "team/kernel.hpp"

// The compiler's checks of signed arithmetic set it. See gpusolve/backends/host_compiler.py.
inline thread_local volatile bool has_overflowed = false;

struct Probe : Kernel {
  enum Flaw { NONE, OVERFLOWS, IS_NEGATIVE };

  Tables tables;
  i64 slot;
  i64 kind;
  i64 count;
  Global<const i32> ways;     // their numbers
  Global<const i64> lengths;  // [2][count + 1]: of the drive to each stop, and of one that skips it
  Global<i64> found;          // a Flaw, the route's quantity, and what each stop is said to add
  i64 prices;                 // whether those are wanted
  FIELDS(tables, slot, kind, count, ways, lengths, found, prices)

  template <class Model>
  DEVICE void run(const Team&, i64, Nothing) const {
    if (slot == 0) probe<InSlot<0>::Type, Quantity::OWN_0>();
    if (slot == 1) probe<InSlot<1>::Type, Quantity::OWN_1>();
    if (slot == 2) probe<InSlot<2>::Type, Quantity::OWN_2>();
    if (slot == 3) probe<InSlot<3>::Type, Quantity::OWN_3>();
  }

  template <class Visit>
  DEVICE Drive forward(Visit visit) const {
    for (i64 k = 0; k < count; ++k) visit(drive_to(k), way(k));
    return drive_to(count);
  }

  template <class Visit>
  DEVICE Drive backward(Visit visit) const {
    for (i64 k = count; k > 0; --k) visit(way(k - 1), drive_to(k));
    return drive_to(0);
  }

  DEVICE const Way& way(i64 k) const { return tables.ways[ways[k]]; }
  DEVICE i32 before(i64 k) const { return k ? way(k - 1).to : i32(tables.kinds[kind].start); }
  DEVICE i32 entry(i64 k) const { return k < count ? way(k).from : i32(tables.kinds[kind].end); }
  DEVICE Drive drive_to(i64 k) const { return {lengths[k], before(k), entry(k)}; }
  DEVICE Drive drive_past(i64 k) const { return {lengths[count + 1 + k], before(k), entry(k + 1)}; }

  template <class Own, i32 quantity>
  DEVICE void probe() const {
    has_overflowed = false;
    auto totals = measure_route<Model<Tabled<i64>, AnyKinds, Own>>(tables, i32(kind), *this);
    const Own own(tables, i32(kind));
    const i64 amount = found[1] = amount_of<quantity>(totals);
    const bool is_negative = !Own::MAY_BE_NEGATIVE && least_term(own) < 0;
    for (i64 k = 0; prices && k < count; ++k) found[2 + k] = price(own, k);
    found[0] = has_overflowed || amount == SATURATED ? OVERFLOWS : is_negative ? IS_NEGATIVE : NONE;
  }

  // Of those that make up the route's quantity.
  template <class Own>
  DEVICE i64 least_term(const Own& own) const {
    i64 least = 0;
    if constexpr (requires { own.end(); }) {
      auto head = own.start();
      const Drive home = forward([&](const Drive& drive, const Way& way) {
        least = minimum<i64>(least, own.extend(head, drive, Own::visit_of(tables, way)));
      });
      return minimum<i64>(least, own.join(head, home, own.end()));
    } else {
      const Drive home = forward([&](const Drive& drive, const Way& way) {
        least = minimum<i64>(least, minimum<i64>(own.on_drive(drive), own.at_stop(way)));
      });
      return minimum<i64>(least, own.on_drive(home));
    }
  }

  template <class Own>
  DEVICE i64 price(const Own& own, i64 stop) const {
    const Drive there = drive_to(stop);
    const Drive onward = drive_to(stop + 1);
    if constexpr (requires { own.end(); }) {
      auto head = own.start();
      auto tail = own.end();
      for (i64 k = 0; k < stop; ++k) own.extend(head, drive_to(k), Own::visit_of(tables, way(k)));
      for (i64 k = count - 1; k > stop; --k) {
        own.prepend(Own::visit_of(tables, way(k)), drive_to(k + 1), tail);
      }
      const i64 was = own.join(head, drive_past(stop), tail);
      const i64 here = own.extend(head, there, Own::visit_of(tables, way(stop)));
      return here + own.join(head, onward, tail) - was;
    } else {
      const i64 drives = own.on_drive(there) + own.on_drive(onward);
      return drives + own.at_stop(way(stop)) - own.on_drive(drive_past(stop));
    }
  }
};

KERNEL(probe, Probe)
