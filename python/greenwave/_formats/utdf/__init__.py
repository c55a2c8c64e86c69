"""UTDF, the format in which Synchro exports a network."""
