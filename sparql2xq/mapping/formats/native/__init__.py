"""Our own mapping format."""
