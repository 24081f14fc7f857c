"""Stage 3: running a notebook within its limits, and scoring it."""
