"""Catch and effort from outside the logbooks."""
