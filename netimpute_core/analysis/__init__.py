"""What is missing, how well it is recovered, and pooled estimates."""
