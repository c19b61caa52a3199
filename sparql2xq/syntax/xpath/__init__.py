"""XPath 3.1 as a shallow tree."""
