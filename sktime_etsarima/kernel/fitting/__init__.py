"""The solvers: bounded least squares for a model, and ridge regression for effects."""
