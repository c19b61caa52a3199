"""From a file to safe text. Start at `reader`, whose stages are decoding, repairs, the DTD and includes."""
