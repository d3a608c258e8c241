"""Orientation, subject axis and triangle."""
