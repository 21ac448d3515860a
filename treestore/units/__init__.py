"""Exact numbers, money, names, times and the grid. Nothing here knows what a market is."""
