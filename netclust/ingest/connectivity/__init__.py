"""From series or matrices to the weight of each pair of regions."""
