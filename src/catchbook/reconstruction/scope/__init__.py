"""Which events are in the fishery, what gear each used, and which have an override."""
