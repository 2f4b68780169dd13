"""Finds what is wrong and changes nothing."""
