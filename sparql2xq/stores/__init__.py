"""Where XQuery runs."""
