"""What can be seen of a study's design in its data, for the user to confirm."""
