"""Reach a server and run statements, in our transactions or in a host's."""
