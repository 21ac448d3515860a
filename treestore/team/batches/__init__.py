"""Many markets at once: series, and sheets of questions and of outcomes."""
