"""Saving without being asked: the folder of recent projects, and checkpoints of runs."""
