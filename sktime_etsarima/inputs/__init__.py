"""Labels to a grid and back; values, regressors, calendar columns and long tables."""
