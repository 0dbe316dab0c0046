"""The statistics and figures of the Learn and Lab pages. Nothing else in the core imports this."""
