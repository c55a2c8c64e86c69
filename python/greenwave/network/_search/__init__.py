"""What `optimize` needs around the search of the core: its bounds, its budget, and calibration."""
