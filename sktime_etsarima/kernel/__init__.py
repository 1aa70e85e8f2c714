"""Compiled recursions and the least-squares solver, on float64 arrays.

Nothing here validates its input: the layers above do.
"""
