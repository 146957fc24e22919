"""From researchers' files to a study."""
