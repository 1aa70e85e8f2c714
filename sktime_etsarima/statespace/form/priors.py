"""The weak normal priors that ``shrinkage`` weighs, as (mean, standard deviation).

They are on the solver's coordinates: beta / alpha, gamma / (1 - alpha), and the
partial autocorrelations of each ARMA factor.
"""

from .spec import Spec

# What an average's models take: weak priors, and tails that keep one odd value from steering them.
ROBUST = Spec(distribution="t", fixed=(("df", 5.0),), shrinkage=1.0)

PRIORS = {
    "alpha": (0.7, 0.3),
    "beta": (0.2, 0.1),
    "gamma": (0.3, 0.15),
    "phi": (0.93, 0.04),
    "arma": (0.0, 0.4),
    "seasonal_ma": (-0.55, 0.2),  # the first MA term after a seasonal difference
}

# Beside effects that can explain any slow movement, the likelihood alone would set the
# smoothing to 0, and the forecast would not follow a change.
CALENDAR_PRIORS = PRIORS | {"alpha": (0.3, 0.08), "gamma": (0.15, 0.08), "arma": (0.0, 0.15)}
