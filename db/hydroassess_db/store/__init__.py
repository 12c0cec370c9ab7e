"""Reading a store and adding to it, in the terms of core's models.

`open_store` gives a `Store`. Its methods are grouped by subject, with one module for each:

    logs      plants and visits, and the changes that hold their scores
    names     the corrections of names, which every other part applies
    records   measures, work plans, programs and the like
    runs      the stored runs of methods
    photos    the content of photos
    summaries results of scoring, which are kept only to save time
    whole     the `Store` itself, with what concerns every table: checks, merges and exports
"""

from hydroassess_db.store.records import RecordEntry, unreplaced
from hydroassess_db.store.runs import RunEntry
from hydroassess_db.store.summaries import Summary, SummaryStore, open_for_summaries
from hydroassess_db.store.whole import Store, open_store

__all__ = [
    "RecordEntry",
    "RunEntry",
    "Store",
    "Summary",
    "SummaryStore",
    "open_for_summaries",
    "open_store",
    "unreplaced",
]
