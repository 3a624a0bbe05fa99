"""Records spikes, traces, field potentials and synapses."""
