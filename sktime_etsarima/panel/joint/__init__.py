"""How the series of a panel move together, and sample paths that do."""
