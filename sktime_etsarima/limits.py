"""The largest inputs that are accepted. Past them a call is refused before it allocates."""

LENGTH = 10_000_000  # time points of one series, gaps included
PERIOD = 100_000
N_PERIODS = 5
ORDER = (200, 3, 200)  # p, d, q
SEASONAL_ORDER = (12, 2, 12)  # P, D, Q
ARMA_PRODUCTS = 100_000  # terms of the AR or the MA polynomial, multiplied out
OPTIMISED_PARAMETERS = 2_000
JACOBIAN = 250_000_000  # time points times optimised parameters
HORIZON = 100_000
COVARIANCE_STEPS = 5_000
OUTPUT_VALUES = 100_000_000  # of one call: series times steps times paths or quantiles
MAGNITUDE = 1e60  # of y, and of its reciprocal
