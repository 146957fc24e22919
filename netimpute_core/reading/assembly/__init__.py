"""From tables and networks, each with its own labels, to one study."""
