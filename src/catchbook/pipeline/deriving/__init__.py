"""From the store to the views."""
