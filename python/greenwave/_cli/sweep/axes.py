"""A sweep's axes as they are typed: a number, a list, or ``a:b:n``."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from greenwave._base.checks import complaint, real, whole
from greenwave._ring.options import MAX_SEED
from greenwave._sweep.grid import require_room

FORMS = "a number, a list such as 0.1,0.5,0.9, or a:b:n for n values from a to b"

Span = tuple[float, float, int]


def read_axes(texts: Mapping[str, str], seed: str | None, seeds: int | None) -> dict[str, Any]:
    """The arguments for `sweep`. A plain number stays a scalar, and so makes no dimension."""
    spans = {name: _spans(name, text) for name, text in texts.items()}
    lengths = {name: sum(count for *_, count in each) for name, each in spans.items()}
    require_room(lengths | {"seed": max(1, seeds or 1)})  # before any axis is written out
    axes: dict[str, Any] = {"seed": _seeds(seed, seeds)}
    for name, each in spans.items():
        values = np.concatenate([np.linspace(*span) for span in each])
        axes[name] = values if {",", ":"} & set(texts[name]) else values[0]
    return axes


def _spans(name: str, text: str) -> list[Span]:
    flag = "--" + name.replace("_", "-")
    spans = []
    for item in text.split(","):
        try:
            first, last, count = item.split(":") if ":" in item else (item, item, "1")
            span = float(first), float(last), int(count)
        except ValueError:
            raise ValueError(complaint(flag, FORMS, text)) from None
        if span[2] < 1:
            raise ValueError(f"{flag} must have at least one value, got {item!r}")
        spans.append((real(flag, span[0]), real(flag, span[1]), span[2]))
    return spans


def _seeds(seed: str | None, seeds: int | None) -> int | list[int] | range:
    if seeds is not None:
        if seed is not None:
            raise ValueError("give either --seed or --seeds, and not both")
        return range(whole("--seeds", seeds, 1, MAX_SEED))
    try:
        listed = [int(item) for item in ("0" if seed is None else seed).split(",")]
    except ValueError:
        allowed = "a whole number, or a list such as 3,4,5"
        raise ValueError(complaint("--seed", allowed, seed)) from None
    return listed if len(listed) > 1 else listed[0]
