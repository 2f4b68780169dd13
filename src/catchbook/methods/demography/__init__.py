"""Mortality, life tables and what follows from them."""
