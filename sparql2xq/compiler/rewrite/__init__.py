"""From one plan to another.

`reasoning` adds what is implied, `graphs` what RDF files hold, and `worlds` replaces `SERVICE sx:together`. The `rules`
make a plan cheaper.
"""
