"""Turn a CSV or xlsx file into a header and rows of cells, whatever they hold."""
