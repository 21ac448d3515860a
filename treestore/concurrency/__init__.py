"""How threads and asyncio tasks wait for each other. It knows no database and no market."""
