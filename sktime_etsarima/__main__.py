"""Search a model for the airline data and print its forecast: ``python -m sktime_etsarima``."""

import pandas as pd
from sktime.datasets import load_airline

from . import AutoETSARIMA


def main() -> None:
    """Run the demonstration, which also fills the compile cache."""
    print("Searching a model for the airline data (the first run compiles the kernel)...")
    forecaster = AutoETSARIMA().fit(load_airline(), fh=range(1, 13))
    intervals = forecaster.predict_interval(coverage=[0.8, 0.95])
    intervals.columns = [f"{side} {coverage:.0%}" for _, coverage, side in intervals.columns]
    print(f"\nBest of {len(forecaster.search_results_)} candidates: {forecaster.model_name_}")
    print(f"The forecast is a weighted average of {len(forecaster.weights_)} of them.\n")
    table = pd.concat([forecaster.predict().rename("forecast"), intervals], axis=1)
    print(table.round(1).to_string())


if __name__ == "__main__":
    main()
