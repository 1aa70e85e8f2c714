"""Loops over one series: correlations, volatility, harmonics and quantiles."""
