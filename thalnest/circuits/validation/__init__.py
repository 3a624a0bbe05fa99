"""The checks that several kinds of part share: types, names, the time grid and units."""
