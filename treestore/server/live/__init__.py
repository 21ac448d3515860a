"""Streams of server-sent events, and the work that all who watch one market share."""
