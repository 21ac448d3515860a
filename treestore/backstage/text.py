"""Read typed values as the cells of a file are read, and write cells that are safe to open."""

from treestore.sheets.cells import protect
from treestore.sheets.evidence import DateEvidence, NumberEvidence
from treestore.sheets.notation import NotADate, Notation, date_readings, number_readings
from treestore.sheets.times import day_of, read_time
from treestore.units.messages import printable
from treestore.units.names import plain_name

__all__ = [
    "DateEvidence",
    "NotADate",
    "Notation",
    "NumberEvidence",
    "date_readings",
    "day_of",
    "number_readings",
    "plain_name",
    "printable",
    "protect",
    "read_time",
]
