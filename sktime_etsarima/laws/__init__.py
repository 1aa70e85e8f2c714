"""Predictive distributions, each with the methods of `marginals.Marginals`."""
