"""Values far above those of like events, in every kind of record that has events."""
