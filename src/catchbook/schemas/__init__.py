"""What a record is: table contracts, configuration and units."""
