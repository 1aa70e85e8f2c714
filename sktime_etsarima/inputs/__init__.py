"""Time labels to a grid and back; values, regressors, calendars, holidays and long tables."""
