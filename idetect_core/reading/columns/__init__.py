"""Step 4: columns converted to numbers and times, and the role that each column plays."""
