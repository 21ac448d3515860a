"""What is done to a running market: close, reopen, deepen, rule out and settle."""
