"""Makes events from stored rows, so that each event and each catch counts once."""
