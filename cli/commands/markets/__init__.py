"""Commands that open, show, change and settle a market."""
