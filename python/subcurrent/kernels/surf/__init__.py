"""The surf zone through time. Energies, stresses and forces are per unit density."""
