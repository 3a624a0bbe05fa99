"""Compiles the models of circuits, and creates their cells."""
