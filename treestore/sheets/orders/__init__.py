"""Read a file of orders, and catch the columns that would change what they mean."""
