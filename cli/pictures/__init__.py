"""What `plot` draws. Importing any of it needs Matplotlib."""
