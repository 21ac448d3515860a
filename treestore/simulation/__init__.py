"""The paper's experiment: simulated traders against the product's own trees, in memory."""
