"""What an office sees of its plants: the list of them all, and each plant's own page.

facts          the plain data that is kept for each plant, as summaries
working_out    making those facts from the store, which is slow
background     doing that in another process, while the pages answer at once
deadline_days  the day that a deadline's words mean
due            what the office must act on today
plant_list     every plant, sorted and searched
plant_view     one plant, with its history
"""
