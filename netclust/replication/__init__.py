"""Testing a finished run on an independent cohort."""
