"""Finds values and rows that are not what they seem, in any kind of source and any format."""
