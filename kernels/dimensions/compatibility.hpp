// Tasks that are out of place: on a vehicle that may not serve them, or in the wrong order with a
// backhaul. No trip begins with a backhaul, and no delivery follows one.
// Twin: gpusolve/model/objectives/dimensions/compatibility.py
#pragma once
#include "dimensions/segments.hpp"

struct Compatibility : Segments<Compatibility, Quantity::MISFITS> {
  static constexpr i32 ID = DimensionId::COMPATIBILITY;
  static constexpr bool IS_EXACT = true;
  static constexpr bool HEEDS_DIRECTIONS = false;

  enum Role : i32 { DEPOT_OR_TIP, DELIVERY, BACKHAUL };

  struct Visit {
    i64 barred;
    i32 assigned_to;
    Role role;
  };

  using Head = Role;  // of its last stop
  using Tail = Role;  // of its first

  TipNodes tips;
  i32 type;
  i32 number;

  INLINED Compatibility(const Tables& tables, i32 kind)
      : tips(tables.tip_nodes),
        type(i32(tables.kinds[kind].type)),
        number(i32(tables.kinds[kind].number)) {}

  INLINED static Visit visit_of(const Tables& tables, const Way& way) {
    const Duty& duty = duty_of(tables, way);
    return {duty.barred, duty.assigned_to, duty.backhaul ? BACKHAUL : DELIVERY};
  }

  INLINED Role start() const { return DEPOT_OR_TIP; }
  INLINED Role end() const { return DEPOT_OR_TIP; }

  INLINED i64 extend(Role& head, const Drive& drive, const Visit& visit) const {
    const i64 found = is_barred(visit) + join(head, drive, visit.role);
    head = visit.role;
    return found;
  }

  INLINED void prepend(const Visit& visit, const Drive&, Role& tail) const { tail = visit.role; }

  INLINED i64 join(Role head, const Drive& drive, Role tail) const {
    const Role last = tips.calls(drive.from, drive.to) ? DEPOT_OR_TIP : head;
    return (last == DEPOT_OR_TIP && tail == BACKHAUL) || (last == BACKHAUL && tail == DELIVERY);
  }

  INLINED static bool may_regain(const auto& chain) { return chain.tables.has_backhauls; }

  // A task between two others may put them in order.
  INLINED static float floor(const auto& chain, const Insertion& insertion, i32 route) {
    const Tables& tables = chain.tables;
    const Compatibility own(tables, chain.routes[route].kind);
    const i64 mended = tables.has_backhauls ? chain.routes[route].misfits : 0;
    const i64 least = own.is_barred(visit_of(tables, insertion.forward)) - mended;
    return chain.work.rough.penalties[Limit::MISFITS] * float(least);
  }

 private:
  // Only a fleet of up to 63 types has any barred.
  INLINED bool is_barred(const Visit& visit) const {
    if (visit.assigned_to != ABSENT && visit.assigned_to != number) return true;
    return visit.barred && has_bit(visit.barred, type);
  }
};
