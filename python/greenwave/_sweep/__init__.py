"""Sweeps of any experiment: a grid of parameters in, a labelled dataset out.

`experiment.py` says what an experiment has to give, and `runner.py` runs one.
"""
