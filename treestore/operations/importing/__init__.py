"""Check a file of orders against a market, and trade it."""
