"""Facts from the data: `measuring` tests what the translator assumes, and `pruning` cuts the view to the `outline`."""
