"""How ties form and end: the table of ties, the compiled step, and its plain twin."""
