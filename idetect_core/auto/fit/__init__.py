"""The line that a description draws, at its own count or any other."""
