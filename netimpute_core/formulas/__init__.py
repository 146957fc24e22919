"""R-style formulas, parsed and evaluated without running any code."""
