"""The fitted state of many series: fitting, updating, forecasting, workers and the saved form.

The modules ``series*.py`` treat one series, as arrays. They are what a worker process runs.
"""
