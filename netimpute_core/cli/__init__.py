"""The netimpute command."""
