"""Exports for other programs. Each comes with a manifest of its run, inputs and configuration."""
