"""Stock models. `core` and `equilibrium` are the age-structured core that the others share."""
