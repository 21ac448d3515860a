"""Reach a server through psycopg and SQLAlchemy, send statements, and read their errors."""
