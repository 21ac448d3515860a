"""Commands that trade, and that quote."""
