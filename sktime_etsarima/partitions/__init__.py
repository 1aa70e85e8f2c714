"""Forecasting a table that no one machine holds, a partition at a time, on Dask."""
