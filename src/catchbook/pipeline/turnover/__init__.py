"""What came and went in a run: the rows that are new, and the catch that left."""
