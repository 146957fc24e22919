"""Which predictors each target gets."""
