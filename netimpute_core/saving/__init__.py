"""Automatic saving: the folder of recent projects, and checkpoints of runs."""
