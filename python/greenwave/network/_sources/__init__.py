"""Where a scenario comes from: a SUMO configuration, or a UTDF file."""
