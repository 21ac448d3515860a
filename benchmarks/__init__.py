"""Speed and memory, measured through the public API. Run `python -m benchmarks --help`."""
