"""The rules that keep a single plant from being seen in what leaves the program office.

Owners take part on the promise that nobody can learn their plant's condition. Leaving out the names is not enough. A
mean of two plants tells each owner the other's figure. The mean of six plants, beside an earlier mean of five of them,
gives away the sixth. So there is one rule: every published figure must rest on at least five plants, and so must every
figure that a reader could get by subtracting one published figure from another.

- `small_groups` applies the rule to one mean, and to the breakdowns of one report.
- `shares` applies it to shares, which can also reveal the few plants that are inside or outside them.
- `weightings` applies it to the figures that an adjustment of the weights adds.
- `public_tables` puts those together, to make the tables of the fleet report.
- `differences` compares a new output with an earlier one.
- `publishing` checks a new output against all earlier ones, and records it for the next.
- `anonymous_rows` makes sure that five rows of the export fit whatever a reader knows about a plant.

The warnings, notes and choices of a published output are published too. Never put a plant's id in them.
"""
