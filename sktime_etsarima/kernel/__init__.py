"""Compiled recursions and the least-squares solver, on float64 arrays.

Nothing here validates its input: the layers above do. Start with `records` for how a
model is stored, and `recursion` for its equations. Python calls in through `fitting`,
`running`, `statistics` and `mixture`. A *lane* is one of eight copies of a model that
are computed at once: see `lanes`.
"""
