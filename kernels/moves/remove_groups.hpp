// Take out the other half of each shipment that a ruin has cut, and at times a task's other visits,
// so that it can change its days. Each group then waits as one. All lanes walk the list alike.
//
//   D a [p] b d D    =>    D a b D    and p waits, for itself and its delivery d
//
// Twin: tests/oracle/checks.py
#pragma once
#include "chain/edits.hpp"
#include "groups/members.hpp"

template <class Model>
DEVICE void remove_if_served(const Team& team, Chain<Model>& chain, i32 task) {
  if (task == ABSENT || chain.stops[task].route == ABSENT) return;
  const i32 route = chain.stops[task].route;
  Slot<Model> slot = chain.slot(route);
  remove(team, chain, chain.previous(task), 1, slot);
  store_route(team, chain, route, slot, -1);
}

// The ruin has left room in the list for all the partners.
template <class Model>
DEVICE void remove_companions(const Team& team, Chain<Model>& chain, bool all_visits,
                              const i32* first_days) {
  const i32 cut = chain.counts.removed;
  ROLLED
  for (i32 k = 0; k < cut; ++k) {
    remove_if_served(team, chain, partner_of(chain, chain.work.removed[k]));
  }
  ROLLED
  for (i32 k = 0; k < cut && all_visits; ++k) {
    const i32 task = chain.work.removed[k];
    const Group group(chain, task, first_days);
    const i32 others = member_at(chain, task).stops - group.waiting;
    if (group.is_divided || chain.counts.removed + others > MAX_REMOVED) continue;
    const bool is_optional = duty_of(chain.tables, chain.ways[2 * task]).prize != REQUIRED;
    if (group.patterns == 1 && !is_optional) continue;
    for_each_member(chain, task,
                    [&](i32 s, const Member&) INLINE { remove_if_served(team, chain, s); });
  }
}

// Leaves one stop in the list of removed tasks for each group that waits: its first. Where the list
// may name groups that `were_out` of all routes, it keeps only as many of those as a step can
// place.
template <class Model>
DEVICE void list_groups(Chain<Model>& chain, bool were_out, const i32* first_days) {
  Work& work = chain.work;
  i32 count = 0;
  i32 stops = 0;
  ROLLED
  for (i32 k = chain.counts.removed; k-- > 0;) {  // those that were out come first
    const i32 task = work.removed[k];
    const Group group(chain, task, first_days);
    bool skips = were_out ? !group.waiting : task != group.first_waiting;
    skips |= stops + group.waiting > MAX_REMOVED || (group.is_divided && !group.days_at_first);
    ROLLED
    for (i32 j = 0; j < count && were_out; ++j) skips |= work.queue[j] == group.first_waiting;
    if (skips) continue;
    work.queue[count++] = group.first_waiting;
    stops += group.waiting;
    if (!were_out) continue;
    for_each_member(chain, task, [&](i32 s, const Member&) INLINE {  // for the journal
      if (s != ABSENT && chain.stops[s].route == ABSENT) chain.edit(s, [](Stop<Model>&) INLINE {});
    });
  }
  ROLLED
  for (i32 k = 0; k < count; ++k) work.removed[k] = work.queue[k];
  chain.counts.removed = count;
}
