"""Finds invalid effort by the files of `rules`, and replaces it from donors."""
