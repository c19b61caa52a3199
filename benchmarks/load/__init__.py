"""Parts of the measures of the endpoint."""
