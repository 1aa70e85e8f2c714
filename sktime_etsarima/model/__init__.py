"""One model on arrays: its specification, estimation and forecast distribution."""
