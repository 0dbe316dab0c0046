"""What a description is, and what it scores."""
