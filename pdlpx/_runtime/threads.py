"""How many threads this process can really run at once."""

import functools
import math
import os
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

from pdlpx._kernels import team

if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=team.prepare_for_fork)

QUOTA_SECONDS = 10.0
WINDOW_SECONDS = 0.03  # several time slices
STALLED_SHARE = 0.45  # threads that wait this much of the time gain nothing over half as many
FIRST_RETRY_SECONDS, LAST_RETRY_SECONDS = 0.2, 10.0
# A stalled team can lose a time slice at each barrier, so a new team starts with short calls.
TRIAL_STEPS, MOST_STEPS = 4, 256


class Governor:
    """Uses fewer threads while other programs hold the cores. That changes no result."""

    def __init__(self, allowed: int) -> None:
        self.threads = self._allowed = allowed
        self.most_steps = TRIAL_STEPS  # in one call to a kernel
        self._seconds = self._waited = self._retry_at = 0.0
        self._retry_after = FIRST_RETRY_SECONDS

    def record(self, began: float, ended: float, waited: float) -> None:
        """Notes a stretch of work in which the average thread waited so long for the others."""
        self._seconds += ended - began
        self._waited += waited
        if waited <= STALLED_SHARE * (ended - began):
            self.most_steps = min(2 * self.most_steps, MOST_STEPS)
        if self._seconds < WINDOW_SECONDS:
            return
        if self._waited > STALLED_SHARE * self._seconds:
            self.threads = (self.threads + 1) // 2
            self._retry_at = ended + self._retry_after
            self._retry_after = min(2 * self._retry_after, LAST_RETRY_SECONDS)
        elif self.threads == self._allowed:
            self._retry_after = FIRST_RETRY_SECONDS
        elif ended >= self._retry_at:
            self.threads, self.most_steps = min(2 * self.threads, self._allowed), TRIAL_STEPS
        self._seconds = self._waited = 0.0


def thread_count(requested: int | None) -> int:
    """The request, or OMP_NUM_THREADS, or all cores; never more than the usable cores.

    Threads meet twice in each iteration, so one that has to wait for a core holds up the rest.
    """
    if requested == 1 or not team.has_openmp():
        return 1
    cores = usable_cores()
    return min(int(requested or _environment_threads() or cores), cores)


def usable_cores() -> int:
    """Under OMP_PROC_BIND or OMP_PLACES, this thread's own mask holds only the first place."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    cores = team.bound_cores() or cores or 1
    return max(1, int(min(cores, least_quota(time.monotonic() // QUOTA_SECONDS))))


@functools.lru_cache(maxsize=1)
def least_quota(period: float) -> float:
    """Read once in each period, since reading takes longer than solving a tiny LP."""
    return min(cgroup_quotas(Path("/")), default=math.inf)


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
