"""What this machine offers: threads, an instruction set, and memory."""

import os
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from pathlib import Path

from greenwave import _core
from greenwave._base.checks import choice, whole

_MAX_THREADS = 1024
# Needs below this many bytes are not worth a look at the system.
_SMALL = 1 << 24
_OWN_CGROUPS, _CGROUP_ROOT = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# For versions 2 and 1: the controller, its file with the limit, and its count of used memory.
_CGROUP_KINDS = (("", "memory.max", "anon"), ("memory", "memory.limit_in_bytes", "total_rss"))


def checked_threads(threads: int | None) -> int:
    """The argument `threads`. None stands for one a core."""
    return _core.cores() if threads is None else whole("threads", threads, 1, _MAX_THREADS)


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
    """The bytes that this process can still take, within its cgroups' and ulimit's bounds."""
    import psutil

    process = psutil.Process()
    used = process.memory_info()
    bounds = [psutil.virtual_memory().available, *_cgroup_room(used.rss)]
    if hasattr(psutil, "RLIMIT_AS") and (limit := process.rlimit(psutil.RLIMIT_AS)[0]) >= 0:
        bounds.append(limit - used.vms)
    return max(0, min(bounds))


def _cgroup_room(resident: int) -> Iterator[int]:
    """The room under the limit of this process's control group, and of each one round that."""
    lines = []
    with suppress(OSError):
        lines = [line.split(":", 2) for line in _OWN_CGROUPS.read_text().splitlines()]
    for controller, limit_file, counter in _CGROUP_KINDS:
        own = next((Path(x[2].lstrip("/")) for x in lines if controller in x[1].split(",")), Path())
        for group in (_CGROUP_ROOT / controller / each for each in (own, *own.parents)):
            taken = resident
            with suppress(OSError, KeyError):
                counts = map(str.split, (group / "memory.stat").read_text().splitlines())
                taken = max(taken, int(dict(counts)[counter]))
            with suppress(OSError, ValueError):  # no such file, or the word "max"
                yield int((group / limit_file).read_text()) - taken
