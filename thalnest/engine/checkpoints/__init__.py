"""Takes the state out of a session, and puts it into another that was built alike."""
