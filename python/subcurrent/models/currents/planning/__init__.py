"""Which measurements, sites and times a run takes, and how they are cut into tiles."""
