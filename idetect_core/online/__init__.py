"""Detection in a series that is still arriving."""
