"""From one plan to another: `reasoning` adds what is implied, and the `rules` make a plan cheaper."""
