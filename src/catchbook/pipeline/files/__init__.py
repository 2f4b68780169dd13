"""From the inbox to the archive and the store."""
