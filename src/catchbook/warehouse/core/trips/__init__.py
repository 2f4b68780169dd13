"""Trips, whose events may lie in two fishing years."""
