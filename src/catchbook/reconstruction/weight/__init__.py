"""From the weight as reported to whole weight, with counts and overrides."""
