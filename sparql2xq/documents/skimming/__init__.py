"""Reading large data at the speed of a compiled regular expression. Start with `survey`, then `projection`."""
