"""The sktime estimators: their arguments, and thin methods over the functions of panel/."""
