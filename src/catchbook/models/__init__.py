"""Declared SQL models: what each is, the order that follows from what they read, and building them."""
