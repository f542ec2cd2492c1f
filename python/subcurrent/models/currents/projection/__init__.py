"""Current profiles from surface currents, by the velocity projection of Shen and Evans (2002)."""
