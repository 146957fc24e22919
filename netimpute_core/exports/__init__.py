"""Completed data, written as the next program wants them. `registry.py` lists the formats."""
