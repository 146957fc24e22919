"""A checked study: people, attributes, networks and constraints."""
