"""What a grid of cells holds: a table of people, a matrix, an edge list or a nomination list."""
