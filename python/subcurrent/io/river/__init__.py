"""A river's banks, velocities and bed. `readers` chooses among the formats."""
