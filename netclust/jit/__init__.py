"""What `compiled.py` adds to numba. Only `pipeline.py` and `cache.py` rest on numba's internal classes."""
