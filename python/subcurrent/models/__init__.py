"""The models, their registry, and what each owes to the driver."""
