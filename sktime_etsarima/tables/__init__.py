"""Long tables, as people have them, turned into y and X."""

from .reading import from_table

__all__ = ["from_table"]
