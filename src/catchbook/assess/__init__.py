"""The layer for estimators: arrays in, estimates out, with no SQL, file or configuration."""
