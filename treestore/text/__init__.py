"""Values and beliefs as people type and save them, and text that is safe to show."""

from treestore.sheets.cells import protect
from treestore.text.beliefs import TypedShape, read_belief
from treestore.text.tables import csv_line, forecasts_csv
from treestore.text.values import TypedValues, guess_kind
from treestore.units.messages import printable
from treestore.units.names import plain_name

__all__ = [
    "TypedShape",
    "TypedValues",
    "csv_line",
    "forecasts_csv",
    "guess_kind",
    "plain_name",
    "printable",
    "protect",
    "read_belief",
]
