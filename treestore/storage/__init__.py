"""PostgreSQL. `database` is what the rules see of it. Nothing here holds a market's rules."""
