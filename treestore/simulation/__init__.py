"""The paper's experiment: simulated traders against the product's own trees, in memory."""

from treestore.simulation.experiment import Result, run

__all__ = ["Result", "run"]
