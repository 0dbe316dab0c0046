"""Step 1: the bytes of a file, out of any archive and in UTF-8."""
