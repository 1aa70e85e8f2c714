"""Draw the README's picture: ``python docs/draw_fan_chart.py``."""

from pathlib import Path

from sktime.datasets import load_airline

from sktime_etsarima import AutoETSARIMA

figure = AutoETSARIMA().fit(load_airline()).plot_forecast(fh=24)
figure.savefig(Path(__file__).parent / "images" / "fan-chart.png", dpi=90)
