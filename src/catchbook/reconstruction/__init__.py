"""Changes values, and logs each change."""
