"""The answer in words: the headline, the sentences on each event, the notes and the methods."""
