"""XQuery syntax and the runtime library. Knows nothing of the SPARQL algebra."""
