"""What a model is before any data: its components, parameters, priors and packed layout."""
