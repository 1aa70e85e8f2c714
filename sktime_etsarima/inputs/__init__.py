"""Time labels to a grid and back; values, regressors, calendars and holidays."""
