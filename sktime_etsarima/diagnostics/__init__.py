"""Tables and plots of a fitted series."""
