"""Models that are fitted to each completed data set, and pooled by Rubin's rules."""
