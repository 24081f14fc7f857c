"""Stage 4: scores and marks, and what is remembered between runs."""
