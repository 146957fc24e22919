"""Draws by likelihood: a value comes from its own model times the likelihood of what it predicts."""
