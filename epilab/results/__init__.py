"""What runs leave behind: tables, statistics over runs, saving and loading."""
