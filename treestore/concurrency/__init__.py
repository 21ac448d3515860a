"""How callers wait for each other. It knows no database, no market and no event loop."""
