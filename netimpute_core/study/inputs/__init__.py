"""What turns Python objects into the parts of a study."""
