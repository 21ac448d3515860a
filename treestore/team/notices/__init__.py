"""Each person's inbox, and the worker that fills it from the logs."""
