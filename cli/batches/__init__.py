"""Many markets at once, as `create`, `extend` and `resolve` share it."""
