"""Check, upgrade and distribute the schema. `schema.sql` shows all of it as it is today."""
