"""Moves weight from group codes to species, one rule after another."""
