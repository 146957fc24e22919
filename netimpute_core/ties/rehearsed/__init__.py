"""The tie model of the recommended preset."""
