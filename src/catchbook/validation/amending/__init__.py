"""Applies the user's own rules, and overrides of plain facts, before anything built in sees a record."""
