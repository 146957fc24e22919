"""Schemes that impute the missing ties of one network."""
