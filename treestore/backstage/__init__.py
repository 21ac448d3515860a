"""The CLI's one door to what the public library does not offer. It speaks in public values."""
