"""psyloop's engine. docs/architecture.md is its map."""

__version__ = "0.3.0"
