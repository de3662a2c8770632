"""How much of the host's memory this process may still take."""

import os
import resource
from collections.abc import Iterator
from pathlib import Path


def _number(path: Path, key: str = "") -> int | None:
    """The number after `key` in a file of the kernel's, if there is one."""
    try:
        words = path.read_text().split()
        return int(words[words.index(key) + 1 if key else 0])
    except (OSError, ValueError, IndexError):
        return None


def _cgroup_rooms() -> Iterator[int]:
    """Job schedulers and containers cap memory through a control group or one above it."""
    try:
        lines = Path("/proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for _, controllers, group in (line.split(":", 2) for line in lines):
        if controllers not in ("", "memory"):
            continue
        own = Path(group.lstrip("/"))
        for folder in (Path("/sys/fs/cgroup", controllers, part) for part in (own, *own.parents)):
            limit = _number(folder / ("memory.limit_in_bytes" if controllers else "memory.max"))
            if limit is not None:
                yield limit - (
                    _number(folder / "memory.stat", "total_rss" if controllers else "anon") or 0
                )


def free_host_bytes() -> int:
    """The least that the system, a control group and the process's own limits leave."""
    available = _number(Path("/proc/meminfo"), "MemAvailable:")
    physical = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    rooms = [physical if available is None else available * 1024, *_cgroup_rooms()]
    for limit, key in (resource.RLIMIT_AS, "VmSize:"), (resource.RLIMIT_DATA, "VmData:"):
        cap = resource.getrlimit(limit)[0]
        if cap != resource.RLIM_INFINITY:
            rooms.append(cap - 1024 * (_number(Path("/proc/self/status"), key) or 0))
    return max(min(rooms), 0)


def in_words(size: float) -> str:
    """A number of bytes, for a message."""
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.0f} MB"
