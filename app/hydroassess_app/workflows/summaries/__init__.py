"""Summaries: results of scoring that are kept in the store, so that a whole fleet need not be scored again.

fingerprints   what a summary depends on, outside the store
cache          finding a summary that is still valid, and keeping new ones
contents       what the summaries hold, and how each is worked out
overviews      every plant with its headline figures, for a list of plants
"""
