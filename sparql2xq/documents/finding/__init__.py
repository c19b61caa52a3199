"""From what a user names to documents. Start at `discovery`; the `finder` searches again at a refresh."""
