"""What this machine has, and what this command has used of it."""

from __future__ import annotations

import os
import sys


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def cpu_seconds() -> float:
    """With those of finished workers."""
    return sum(os.times()[:4])


def megabytes_of(pid: int) -> float:
    import psutil

    try:
        return psutil.Process(pid).memory_info().rss / 1e6
    except psutil.Error:
        return 0


def peak_megabytes() -> float:
    """Of the largest process, this one or a finished worker."""
    if sys.platform == "win32":
        return megabytes_of(os.getpid())
    import resource

    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return peak * (1 if sys.platform == "darwin" else 1024) / 1e6
