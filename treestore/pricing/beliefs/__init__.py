"""Lay a `Prior` on a market's grid: as its opening prices, or as a belief to bet on."""
