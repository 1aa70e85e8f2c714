"""Outliers against changes: one rule for the errors with which an average's history ends.

The members keep an outlier out of their states, and follow a change only as fast as the past
has taught them. So where the last errors lean one way, in a row or a season apart, `proposals`
lists changes that would explain them, and `evidence` gives each its chance. `detection` keeps the
likeliest, and `scenarios` forecasts with and without it.
"""
