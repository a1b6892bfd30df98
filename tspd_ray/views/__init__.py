"""A result as text, tables, maps and pictures."""
