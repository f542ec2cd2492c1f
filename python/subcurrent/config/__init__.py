"""Namelists and YAML to validated settings, and settings back to text."""
