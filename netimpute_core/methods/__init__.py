"""Univariate imputation methods, one to a file."""
