"""The NEST kernel, its MPI ranks, and the passing of arrays to and from its devices."""
