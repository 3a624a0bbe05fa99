"""One reader for each format of spikes or samples."""
