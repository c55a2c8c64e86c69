"""Turning counts, as counting firms give them and as people type them."""
