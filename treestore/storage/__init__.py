"""PostgreSQL. `database` is what the rules see of it, and the rooms hold no market's rules."""
