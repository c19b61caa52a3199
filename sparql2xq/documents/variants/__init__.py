"""Documents with variants: our own encoding as a `tree`, the model's `graph`, and the notations for them.

The reader asks `telling` whether a text is one of these, and `opening` turns it into the encoding. `reduction` gives
a document as it is in some worlds.
"""
