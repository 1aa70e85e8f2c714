"""Draw the README's picture: ``python docs/draw_fan_chart.py``."""

from pathlib import Path

import holidays
import numpy as np
import pandas as pd

from sktime_etsarima import AutoETSARIMA, from_table

days = pd.date_range("2022-01-01", "2025-11-23")
usual = 300 + 120 * (days.weekday > 4) + 50 * np.cos(2 * np.pi * days.dayofyear / 365)
quiet = np.isin(days.date, list(holidays.US(years=range(2022, 2026))))
sales = np.random.default_rng(0).poisson(usual * np.where(quiet, 0.5, 1))

y, _ = from_table(pd.DataFrame({"date": days, "sales": sales}))
figure = AutoETSARIMA(holidays="US").fit(y).plot_forecast(fh=42)
figure.suptitle("Simulated daily sales, and a forecast over Thanksgiving, Christmas and New Year")
figure.set_size_inches(10, 3.6)
figure.savefig(Path(__file__).parent / "images" / "fan-chart.png", dpi=90)
