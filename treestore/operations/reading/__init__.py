"""Read a stored market: its rows, its quotes, its past and its scores. None of it takes a lock."""
