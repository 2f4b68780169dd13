"""Age-structured stock models."""
