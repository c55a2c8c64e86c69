"""Offsets for a real street."""
