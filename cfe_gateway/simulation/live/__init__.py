"""A market that moves: `values` say what each contract is worth, and a maker and takers trade around them."""
