"""The condition assessment: from the description of a plant to its indicators and the measures that they call for.

The subpackages, in the order of an assessment:

1. `guides` says how each component is scored, and `plants` says which equipment a plant has.
2. `work_plans` plans a visit.
3. `sheets` reads the scores and test readings in a file that a team has filled in.
4. `visits` turns those entries into revisions, and works out which values count.
5. `scoring` averages the values into indicators, and finds the critical findings.
6. `measures` proposes work, and gives the impact of each measure.

To follow one score, read `sheets.cells.parse_score` (read from a cell), `visits.file_entries.revise` (made into a
revision), `visits.log.Log.entries` (read back), `scoring.parts.score_part` (weighted) and `scoring.indicators.score`
(averaged). Nothing here opens the store. The workflows in `hydroassess_app` pass the revisions to `hydroassess_db`.

The loose modules serve several subpackages. `documents` reads TOML files. `names` looks up what a user has typed.
`layout`, `records` and `stored_forms` define formats that are kept in users' files and stores.
"""

import time

# When this program began to load the code that scores. A source file that changed later may not be the code that runs.
LOADED_AT = time.time()
