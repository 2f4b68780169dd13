"""Files to typed rows: encodings, tables, column mapping and presets."""
