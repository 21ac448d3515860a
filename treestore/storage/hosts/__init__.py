"""Work in a host's transaction, whichever library it comes from."""
