"""Joint markets: each axis as a market of its own, orders given a condition, and joint bets."""
