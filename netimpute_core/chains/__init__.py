"""The sampler: settings, chains, workers and the result."""
