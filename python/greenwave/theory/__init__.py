"""Exact results, with no simulation."""
