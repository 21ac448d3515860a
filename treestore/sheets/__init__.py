"""The one place that reads people's files and typed values. It knows no market and no database."""
