"""Sweeps: a design of points and trials -> batches on workers -> stored measures -> one dataset."""
