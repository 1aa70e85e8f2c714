"""The columns of the regression, in blocks: cycles, holidays, recurring days and X."""
