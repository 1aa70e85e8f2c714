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
GAPS = 100_000_000  # time points that the labels of one call skip, over all its series
MAGNITUDE = 1e60  # of y, and of its reciprocal


def check_length(length: int, what: str) -> None:
    """Refuse a series that is too long."""
    if length > LENGTH:
        raise ValueError(
            f"{what} spans {length:,} time points, gaps included; the limit is {LENGTH:,}. "
            "Check the index for a stray label, or resample more coarsely."
        )


def check_gaps(n_gaps: int) -> None:
    """Refuse a panel whose gaps alone would fill the memory."""
    if n_gaps > GAPS:
        raise ValueError(
            f"The labels of y skip more than the limit of {GAPS:,} time points in all. "
            "Check the index for stray labels, or resample more coarsely."
        )


def check_steps(first: int, last: int) -> None:
    """Refuse a horizon that reaches too far. Step 1 is the first after the history."""
    if last > HORIZON:
        raise ValueError(
            f"fh reaches {last:,} steps ahead; the limit is {HORIZON:,}. "
            "Forecast less far, or at a coarser frequency."
        )
    if first < -LENGTH:
        raise ValueError(
            f"fh reaches {-first:,} steps back; the limit is {LENGTH:,}. Stay within the history."
        )


def check_size(n_values: int) -> None:
    """Refuse an answer that is too large."""
    if n_values > OUTPUT_VALUES:
        raise ValueError(
            f"This call would compute {n_values:,} values; the limit is {OUTPUT_VALUES:,}. "
            "Ask for fewer steps (fh), paths (n_paths) or series at a time."
        )
