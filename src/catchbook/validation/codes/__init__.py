"""Gives each code one spelling across the warehouse, and sorts codes into the rules' classes."""
