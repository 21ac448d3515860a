"""Where a chart of a forecast looks, and its bins. It draws nothing, so any front can use it."""
