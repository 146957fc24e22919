"""Terms that describe a pair of people, and the regression of ties on them."""
