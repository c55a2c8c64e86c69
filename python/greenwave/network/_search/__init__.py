"""What `optimize` needs around the search of the core: its bounds, and the calibration."""
