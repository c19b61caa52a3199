"""`files` loads and saves. It tells a file's format, and that format's reader adds to an `assembly` of one model."""
