"""Where the default search spends its time: python benchmarks/hot_spots.py [--write]."""

import cProfile
import pstats
from pathlib import Path

import pandas as pd
from competitions import every_fifth, load_cases
from ours import forecast_panels, panels_of
from report import publish

if __name__ == "__main__":
    cases = every_fifth(load_cases())
    forecast_panels(panels_of(cases[::20]))  # loads the kernel
    profile = cProfile.Profile()
    profile.runcall(forecast_panels, panels_of(cases))
    stats = pstats.Stats(profile)
    rows = [
        (f"`{name}` in {Path(file).name}", calls / len(cases), 100 * own / stats.total_tt)
        for (file, _, name), (_, calls, own, *_) in stats.stats.items()
        if file != "~"
    ]
    table = pd.DataFrame(rows, columns=["function", "calls a series", "% of the time"])
    publish("profile", table.nlargest(6, "% of the time"), index=False, floatfmt=".1f")
