"""Matching an order against the resting limit orders and the maker together."""
