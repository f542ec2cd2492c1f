"""NetCDF files, whatever they hold."""
