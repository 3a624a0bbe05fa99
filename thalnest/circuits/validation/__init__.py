"""The checks that several kinds of part share: types, names and units."""
