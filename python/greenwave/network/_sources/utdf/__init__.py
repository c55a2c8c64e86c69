"""A Synchro (UTDF) file on the network model.

area      the nodes, movements and plans that are modelled
lanes, layout      their SUMO junctions, edges and links
rings, lights      what each lane is shown, and when
limits    the refusal of a file that is too large
traffic   vehicles from the turning counts
build     the SUMO scenario
source    the way in for the model, and the way back to the file
inventory      its intersections, timings and streets, for reports
"""
