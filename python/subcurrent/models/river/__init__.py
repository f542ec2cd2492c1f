"""Steady river flow, and river depth from velocities (Almeida 2012)."""
