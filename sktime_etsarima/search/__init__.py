"""The papers' search for ETS components and ARIMA orders."""
