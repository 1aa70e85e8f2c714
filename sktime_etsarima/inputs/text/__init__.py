"""Reading the cells of a column as people write them, and the dates that they spell."""
