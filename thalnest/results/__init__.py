"""What a run produces, and how it is stored."""
