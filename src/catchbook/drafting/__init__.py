"""Drafts a configuration from a user's own files."""
