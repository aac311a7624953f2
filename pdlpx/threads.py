"""How many threads this process can really run at once."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

from pdlpx._kernels import team

if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=team.prepare_for_fork)


def thread_count(requested: int | None) -> int:
    """The request, or OMP_NUM_THREADS, or all cores; never more than the usable cores.

    Threads meet twice in each iteration, so one that has to wait for a core holds up the rest.
    """
    if requested == 1 or not team.has_openmp():
        return 1
    cores = usable_cores()
    return min(int(requested or _environment_threads() or cores), cores)


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, int(min([cores or 1, *cgroup_quotas(Path("/"))])))


def cgroup_quotas(root: Path) -> Iterator[float]:
    """The CPU quotas, in cores, of this process's control groups and of their ancestors."""
    mount = root / "sys/fs/cgroup"
    for line in _read(root / "proc/self/cgroup").splitlines():
        controllers, _, group = line.partition(":")[2].partition(":")
        relative = PurePosixPath(group.lstrip("/"))
        for folder in (relative, *relative.parents):
            if not controllers:  # version 2
                quota, _, period = _read(mount / folder / "cpu.max").partition(" ")
            elif "cpu" in controllers.split(","):  # version 1
                quota = _read(mount / "cpu" / folder / "cpu.cfs_quota_us")
                period = _read(mount / "cpu" / folder / "cpu.cfs_period_us")
            else:
                break
            if quota.isdecimal() and period.isdecimal():  # "max" and "-1" mean no quota
                yield int(quota) / int(period)


def _environment_threads() -> int | None:
    outermost = os.environ.get("OMP_NUM_THREADS", "").split(",")[0].strip()
    return int(outermost) if outermost.isdecimal() else None


def _read(path: Path) -> str:
    with suppress(OSError):
        return path.read_text(errors="replace").strip()
    return ""
