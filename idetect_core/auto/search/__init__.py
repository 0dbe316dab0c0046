"""The search for the description with the best score."""
