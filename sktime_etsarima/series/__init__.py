"""One series on arrays: its history and calendar, and plain statistics of it."""
