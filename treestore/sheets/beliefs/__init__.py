"""Read a belief from a file, which may hold many forecasts."""

from treestore.sheets.beliefs.belief_sheet import read_belief

__all__ = ["read_belief"]
