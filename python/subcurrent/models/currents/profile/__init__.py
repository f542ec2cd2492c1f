"""Current profiles from currents measured at the surface, by the method of de Valk (1991)."""
