"""The commands. None imports another."""
