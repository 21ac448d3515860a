"""What a command prints: words, tables, JSON, CSV and progress."""
