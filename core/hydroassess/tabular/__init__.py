"""The one reader of users' tables: score sheets, readings, measures, work plans, inventories and time series.

Every table goes through the same steps, and each step has a folder:

1. `opening` turns a text file, a workbook or data from Python into grids of text.
2. `header` finds the header of a grid. The result is a `RawTable`, which a format plugin may describe further.
3. `columns` chooses the column for each thing that is wanted.
4. `rows` loads those columns. Each line is then data, or is skipped for a stated reason, or is refused.
5. `cells` reads numbers, units and times.
6. `building` makes the table or the time series that a method asked for.

`read.py` runs the steps for a method's file, and `sheets.py` runs them for a sheet that a team has filled in.
Where a file could mean two things, the reader asks. The answers are the options in `options.py`.
"""

PYTHON_DATA = "data in Python"  # what messages call a frame or a dict that was given in place of a file
