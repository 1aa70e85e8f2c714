"""Printing a benchmark's tables, and keeping their one copy in the docs current."""

import re
import sys
from pathlib import Path

PAGE = Path(__file__).parents[1] / "docs" / "benchmarks.md"


def publish(name, table, **options):
    """Print a DataFrame. With --write, also put it between its markers in the docs."""
    text = re.sub(r"-{4,}", "---", re.sub(r" {2,}", " ", table.to_markdown(**options)))
    print(f"\n{name}\n{text}", flush=True)
    if "--write" in sys.argv:
        pattern = rf"(<!-- {name} -->\n).*?(<!-- end -->)"
        page, count = re.subn(
            pattern, lambda m: f"{m[1]}{text}\n{m[2]}", PAGE.read_text(), flags=re.S
        )
        if count != 1:
            raise ValueError(f"{PAGE.name} needs one pair of markers for {name!r}.")
        PAGE.write_text(page)
