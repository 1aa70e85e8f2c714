"""Forecasts of the sums of a panel's series, its *parts*, that add up."""
