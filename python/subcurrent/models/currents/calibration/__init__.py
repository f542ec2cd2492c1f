"""A site's parameters and correction, fitted to an ADCP record."""
