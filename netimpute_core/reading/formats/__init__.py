"""One reader in each module that defines `FORMAT`. They are found by looking, not listed."""
