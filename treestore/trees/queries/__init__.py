"""What can be worked out from a tree without changing it."""
