"""Events and ranges as people type or upload them."""
