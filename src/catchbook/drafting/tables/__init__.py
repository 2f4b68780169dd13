"""The tables in a user's files: their rows, their kinds, and how they are related."""
