"""Drafts the keys of one source, and the questions about it."""
