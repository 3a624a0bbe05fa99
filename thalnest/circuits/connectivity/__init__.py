"""Projections and gap junctions, with their rules, weights, delays and receptors."""
