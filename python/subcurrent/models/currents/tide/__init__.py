"""Tidal current profiles from rotary components (Prandle 1982, after Tas 2014)."""
