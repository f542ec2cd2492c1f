"""Files to xarray, and xarray to files."""
