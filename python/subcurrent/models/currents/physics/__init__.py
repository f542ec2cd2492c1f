"""What the methods share of the water column: its viscosity, its wind, and what they leave unexplained."""
