"""Steady flow over a known bed."""
