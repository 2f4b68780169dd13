"""What tags say of mortality, growth and movement."""
