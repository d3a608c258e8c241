"""The main axes along which subjects differ, and the subject variables that follow them."""
