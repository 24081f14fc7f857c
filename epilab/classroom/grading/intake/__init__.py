"""Stage 1: which files were handed in, and whose they are."""
