"""Growth, maturity, ageing and selectivity."""
