"""Questions put to a warehouse. Their SQL takes parameters, and defines no model."""
