"""Step 5: the series that the user asks for, in time order and perhaps by period."""
