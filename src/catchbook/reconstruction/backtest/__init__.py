"""Hides values that are known, imputes them by each method, and measures the errors."""
