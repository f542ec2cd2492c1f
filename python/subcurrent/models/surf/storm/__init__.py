"""Measured seas, and series of sea states: a storm or a season."""
