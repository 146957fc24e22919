"""Penalised fits, principal components and mixed models, on plain arrays."""
