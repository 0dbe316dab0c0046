"""Step 3: frames of named columns that hold only the rows of data."""
