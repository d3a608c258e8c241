"""Which files are scans, and whose."""
