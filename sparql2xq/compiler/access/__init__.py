"""XQuery that reaches the nodes of a place, tells which place a node is in, and makes terms of nodes."""
