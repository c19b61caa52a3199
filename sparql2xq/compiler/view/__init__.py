"""The mapping as the compiler sees it: indexed, and cut down to what the documents hold."""
