"""Exact results, with no simulation.

Arguments broadcast like numpy's, and scalars give scalars. Fractions, alone or among integers,
give Fractions. A float within 1e-12 of a jump counts as on it.
"""

from greenwave.theory._efficiency import efficiency, total_efficiency

__all__ = ["efficiency", "total_efficiency"]
