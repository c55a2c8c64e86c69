"""A SUMO configuration as a source."""
