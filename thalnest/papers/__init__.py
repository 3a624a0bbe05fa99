"""What the protocols of one paper share, beyond its circuit."""
