"""Graph patterns to FLWOR clauses."""
