"""PostgreSQL: its tables, the connections to it, and the bundled server. No market's rules."""
