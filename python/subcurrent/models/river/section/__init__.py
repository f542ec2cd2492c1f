"""One cross-section: its depths from a discharge, or its discharge from surveyed depths."""
