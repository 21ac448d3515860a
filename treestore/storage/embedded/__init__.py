"""The bundled PostgreSQL server, which runs when no other is named."""
