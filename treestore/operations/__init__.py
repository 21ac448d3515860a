"""The rules, one file for each thing that a stored market does."""
