"""The routes. Each reads its request, calls the library, and names its result."""
