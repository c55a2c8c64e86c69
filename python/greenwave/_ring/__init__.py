"""The idealised street on a ring: one run, sweeps, one lane stepped by hand, and recordings."""

from greenwave._ring.ring import Ring

__all__ = ["Ring"]
