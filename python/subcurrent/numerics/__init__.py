"""General numerical methods that know nothing of any model."""
