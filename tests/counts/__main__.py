"""Prints every count as a line of JSON."""

import json

from counts import launches, machine_code, steps

GROUPS = [
    steps.driver_calls,
    launches.sorting_and_ranking,
    machine_code.the_search,
    steps.accesses,
    steps.whole_chains,
    launches.large_problems,
]

if __name__ == "__main__":
    for group in GROUPS:
        for count in group():
            print(json.dumps(count._asdict()), flush=True)
