"""The sktime estimators: arguments, indexes, regressors and panels."""
