"""One module a producer: how it names its files, which of them are no scans, and what their values mean."""
