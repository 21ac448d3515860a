"""What a member reads that no one call of the engine gives: lists, results and their own past."""
