"""Schema `core`: the results that are kept, and the totals of all years."""
