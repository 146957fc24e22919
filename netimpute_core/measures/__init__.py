"""Node measures, the homophily block and whole-network statistics."""
