"""How a study was run: its groups, its waves, and the rules that its answers keep."""
