"""Wind, water level and relief."""
