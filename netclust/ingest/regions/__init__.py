"""Atlases, label files and coordinates, and matching them to the data."""
