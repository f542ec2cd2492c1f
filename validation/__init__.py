"""The measured figures of docs/validation.md: `python -m validation.SECTION [TABLE ...]` prints a section's tables."""
