"""Step 2: text and sheets cut into a grid of cells, and what a single cell looks like."""
