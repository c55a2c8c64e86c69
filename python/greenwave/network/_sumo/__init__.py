"""Running a scenario in SUMO, to confirm what the model says."""
