"""Check, upgrade and distribute the schema. `migrations/schema.sql` shows all of it."""
