"""What a market maker quotes: all that only reads a tree. Nothing here knows a database."""
