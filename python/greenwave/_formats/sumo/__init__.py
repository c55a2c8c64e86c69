"""SUMO's files as plain records, and SUMO itself as a program to run.

`scenario` reads all that a ``.sumocfg`` names. `working_copy` copies that to a folder of ours,
and `run` starts SUMO on it. `writing` has the pieces of a written file, from which `straight` makes
the scenario of a corridor and `plain` that of a network. Units are metres and seconds.
"""
