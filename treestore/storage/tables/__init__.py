"""The SQL, one file a table."""
