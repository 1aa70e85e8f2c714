"""Compiled recursions and the least-squares solver, on float64 arrays.

Nothing here validates its input: the layers above do. Start with `records` for how a
model is stored, and `recursion` for its equations. Python calls the functions marked
`entry`, chiefly those of `fitting` and `running`, with models as `packing` lays them out.
A *lane* is one of eight copies of a model that are computed at once: see `lanes`.
"""
