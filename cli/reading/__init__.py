"""What a command is given: its options, the values typed, and its context."""
