"""The mapping model and its file formats."""
