"""From a namelist to a folder of results."""
