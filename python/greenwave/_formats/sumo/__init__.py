"""SUMO's files as plain records, and SUMO itself as a program to run.

`scenario` reads all that a ``.sumocfg`` names. `working_copy` copies that to a folder of ours,
and `run` starts SUMO on it. `straight` writes the scenario of a corridor. Units are metres and
seconds.
"""
