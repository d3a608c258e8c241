"""One module a producer: its names, its other files, and what it leaves beside a scan."""
