"""From a .nestml file to a cached, loaded NEST module."""
