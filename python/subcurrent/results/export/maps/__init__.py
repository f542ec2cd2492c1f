"""Currents on a regular grid of longitude and latitude, at fixed depths."""
