"""What follows a selection: relocation, pruning, location intervals and the slider's path."""
