"""Printing a benchmark's tables, and keeping their one copy in the docs current."""

import re
import sys
from pathlib import Path

PAGE = Path(__file__).parents[1] / "docs" / "benchmarks.md"


def publish(name, table, page=PAGE, **options):
    """Print a DataFrame. With --write, also put it between its markers in the docs."""
    text = re.sub(r"-{4,}", "---", re.sub(r" {2,}", " ", table.to_markdown(**options)))
    print(f"\n{name}\n{text}", flush=True)
    if "--write" in sys.argv:
        pattern = rf"(<!-- {name} -->\n).*?(<!-- end -->)"
        new, count = re.subn(
            pattern, lambda m: f"{m[1]}{text}\n{m[2]}", page.read_text(), flags=re.S
        )
        if count != 1:
            raise ValueError(f"{page.name} needs one pair of markers for {name!r}.")
        page.write_text(new)
