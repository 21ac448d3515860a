"""Members, with their roles, groups and credentials, and the record of changes to them."""
