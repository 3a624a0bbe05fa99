"""Where cells lie, how far apart they are, and which of them lie in a region."""
