"""How the chains obey a study's design: its groups, its waves and the rules of its answers."""
