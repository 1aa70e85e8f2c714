"""`backtest`: forecasts from past cutoffs, scored beside the seasonal naive."""
