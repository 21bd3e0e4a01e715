"""How much memory this process can still have."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from functools import cache
from math import inf
from pathlib import Path, PurePosixPath


def available_bytes() -> float:
    """The minimum of the machine's memory, the control groups' limits, and what the process's rlimits leave free."""
    return min(_fixed_bytes(), _bytes_under_rlimits())


@cache
def _fixed_bytes() -> int:
    import psutil

    return min([psutil.virtual_memory().total, *control_group_limits(Path("/"))])


def control_group_limits(root: Path) -> Iterator[int]:
    """The limit of each Linux control group, version 1 or 2, that holds this process: the innermost may have none."""
    lines = _read_or_empty(root / "proc/self/cgroup").splitlines()
    groups = [line.split(":", 2) for line in lines if line.count(":") >= 2]
    unified = [path for _, controllers, path in groups if not controllers]
    separate = [path for _, controllers, path in groups if "memory" in controllers.split(",")]
    for mount, name, paths in (
        ("sys/fs/cgroup", "memory.max", unified),
        ("sys/fs/cgroup/unified", "memory.max", unified),
        ("sys/fs/cgroup/memory", "memory.limit_in_bytes", separate),
    ):
        parts = PurePosixPath(paths[0] if paths else "/").parts[1:]
        # A container sees its own group at the mount point, and so lacks the first parts of the path.
        start = next((k for k in range(len(parts)) if root.joinpath(mount, *parts[k:]).is_dir()), 0)
        for stop in range(start, len(parts) + 1):
            if (limit := _read_or_empty(root.joinpath(mount, *parts[start:stop], name)).strip()).isdigit():
                yield int(limit)


def _bytes_under_rlimits() -> float:
    if sys.platform == "win32":
        return inf
    import resource

    caps = [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    if caps == [resource.RLIM_INFINITY] * 2:
        return inf
    import psutil

    used = psutil.Process().memory_info()
    taken = used.vms, getattr(used, "data", used.rss)
    return float(min(max(cap - x, 0) for cap, x in zip(caps, taken, strict=True) if cap != resource.RLIM_INFINITY))


def _read_or_empty(path: Path) -> str:
    try:
        return path.read_text()
    except (OSError, ValueError):
        return ""
