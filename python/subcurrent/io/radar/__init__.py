"""Measured currents: radar maps, radials, moorings and tables."""
