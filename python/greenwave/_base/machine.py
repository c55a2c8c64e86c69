"""What this machine offers: threads, an instruction set, and memory."""

import os
from contextlib import suppress
from decimal import Decimal
from pathlib import Path

from greenwave import _core
from greenwave._base.checks import choice, whole

_MOST_THREADS = 1024
# Needs below this many bytes are not worth a look at the system.
_SMALL = 1 << 24
_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def checked_threads(threads: int | None) -> int:
    """The argument `threads`. None stands for one a core."""
    return _core.cores() if threads is None else whole("threads", threads, 1, _MOST_THREADS)


def tier() -> str:
    """The widest instruction set of this processor, unless GREENWAVE_SIMD names another."""
    tiers = _core.tiers()
    return choice("GREENWAVE_SIMD", os.environ.get("GREENWAVE_SIMD") or tiers[-1], tiers)


def require_memory(what: str, needed: float, copies: int = 1) -> int:
    """Refuse work of `needed` bytes that cannot fit. Returns how many of `copies` fit at once."""
    if needed * copies < _SMALL:
        return copies
    free = _free_memory()
    if needed > free:
        raise ValueError(
            f"{what} is too large for memory: it needs about {Decimal(needed) / 10**9:.3g} GB, "
            f"and {free / 1e9:,.1f} GB are free"
        )
    return min(copies, int(free // needed))


def _free_memory() -> int:
    """The bytes that this process can still take, within a container's or ulimit's bounds."""
    import psutil

    process = psutil.Process()
    used = process.memory_info()
    bounds = [psutil.virtual_memory().available]
    for path in _CGROUP_LIMITS:
        with suppress(OSError, ValueError):  # no such file, or the word "max"
            bounds.append(int(Path(path).read_text()) - used.rss)
    if hasattr(psutil, "RLIMIT_AS") and (limit := process.rlimit(psutil.RLIMIT_AS)[0]) >= 0:
        bounds.append(limit - used.vms)
    return max(0, min(bounds))
