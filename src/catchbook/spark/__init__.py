"""Runs the rules on Spark, from the same SQL files."""
