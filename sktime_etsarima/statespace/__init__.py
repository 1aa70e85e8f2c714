"""One ETS+ARIMA model: its form, its estimation, and running it over data and into the future."""
