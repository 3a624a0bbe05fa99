"""Makes synapses and gap junctions, and blocks synapses."""
