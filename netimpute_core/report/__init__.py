"""The HTML report, the methods paragraph and the replay script."""
