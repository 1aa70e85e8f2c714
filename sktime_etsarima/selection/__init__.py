"""Which models to try and how to weigh them, on arrays."""
