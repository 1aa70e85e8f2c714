"""Shrunk effects of the calendar, holidays and regressors, which enter the recursion as one sum.

The effects are ``B b``, where the columns of B come in *blocks*, such as the harmonics of the
year. Each block's coefficients have a normal prior with a variance of its own. Given the
smoothing and ARMA parameters, the one-step errors are linear in b. So b is integrated out, and
the variances are chosen by the marginal likelihood (`ridge`). A block then costs only the
degrees of freedom that the data support, and a useless one is switched off.
"""
