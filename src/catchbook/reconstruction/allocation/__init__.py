"""Shares each trip's landed weight among its events (Starr 2007)."""
