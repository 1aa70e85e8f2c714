"""Maximum likelihood for one model: the sample, starting values, and the solver's calls."""
