"""Cells, numbers and headers of text files."""
