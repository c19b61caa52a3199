"""RML with XPath sources."""
