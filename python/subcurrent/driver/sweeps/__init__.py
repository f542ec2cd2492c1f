"""One run for each combination of varied settings, gathered into one result."""
