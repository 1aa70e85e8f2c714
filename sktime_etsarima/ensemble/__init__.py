"""The members of one series: their errors, weights, mixture and update."""
