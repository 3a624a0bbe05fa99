"""Other people's files -> arrays.

Every line and every word of a heading is either understood or reported, and whatever could mean
two things is refused with its cause and a cure.
"""
