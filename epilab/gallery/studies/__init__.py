"""What `epilab run` makes of each model: its published scenarios, tables and figures."""
