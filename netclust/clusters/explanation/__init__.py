"""How the clusters differ, what they follow, and the result in words."""
