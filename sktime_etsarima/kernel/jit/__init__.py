"""numba's plumbing: the decorators, the cache, and the types for lanes and records."""
