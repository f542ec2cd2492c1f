"""Depth and its uncertainty from velocities."""
