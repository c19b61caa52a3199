"""What every layer needs: terms, XML names, IRIs, output files, the cache. Its modules are its door."""
