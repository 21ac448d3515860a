"""One grid for each kind of outcome. The trees, the tables and the money never ask which it is."""
