"""`fleet benchmark`"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

import numpy as np

from hydroassess import (
    Chart,
    InputError,
    Line,
    Option,
    Participation,
    Program,
    Result,
    Stored,
    StoredPlant,
    method,
    refuse,
)
from hydroassess_sampling.arrays import Floats
from hydroassess_sampling.fleet.assessed import Assessed
from hydroassess_sampling.fleet.disclosure import FEWEST, WITHHELD
from hydroassess_sampling.fleet.roll import Roll, latest_scores
from hydroassess_sampling.fleet.tallies import ALL, COUNT, POINTS, Tally, tally_of


@dataclass(frozen=True, kw_only=True)
class BenchmarkInputs:
    id: Annotated[StoredPlant, Stored("The plant's id.", positional=True)]
    program: Annotated[
        Program | None, Stored("Take the peers from this program, with its weights. Default: every assessed plant.")
    ] = None
    like: Annotated[str | None, Option("With --program: only the peers that share its group in this column.")] = None
    plants: Annotated[list[StoredPlant], Stored()]
    responses: Annotated[list[Participation], Stored()]


class _Peers(NamedTuple):
    tallies: list[Tally]
    weights: Floats
    about: str
    is_invented: bool


@method(
    title="Benchmark",
    example="larch",
    labels={
        "percentile": "Peers in worse condition (%)",
        "pci": "PCI",
        "ci": "Condition indicator",
        "peer_mean_pci": "Peers' mean PCI",
        "peer_mean_ci": "Peers' mean",
    },
)
def benchmark(inputs: BenchmarkInputs) -> Result:
    """Where one plant's condition stands among its peers', as a whole and for each component.

    It gives only means and shares, of five or more other plants, so it may go to the plant's owner.
    """
    plant = inputs.id
    refuse((inputs.like and not inputs.program, "--like is a column of a program's frame. Add --program."))
    if not (visits := latest_scores(plant)):
        raise InputError(f"{plant.id} has no visit with a PCI that counts. See `hydroassess visit list {plant.id}`.")
    own = tally_of(visits)
    peers, weights, about, is_invented = _peers(inputs, inputs.program) if inputs.program else _stored_peers(inputs)
    whole = _placed(own, peers, weights, ("plant", ALL))
    rows = [
        {"component": key, **_placed(own, peers, weights, (level, key))}
        for level, key in own.sums
        if level == "component" and key
    ]
    shown = sorted((row for row in rows if not row["note"]), key=lambda row: row["ci"] - row["peer_mean_ci"])
    names = [row["component"] for row in shown]
    return Result(
        figures={
            "percentile": whole["percentile"],
            "pci": own.pci,
            "peer_mean_pci": whole["peer_mean_ci"],
            "peers": whole["peers"],
            "plant": plant.id,
            "date": own.date,
        },
        tables={"components": rows},
        charts=[
            Chart(
                title="Each component beside its peers'",
                x="component",
                y="ci",
                lines=[
                    Line(label, names, [row[key] for row in shown], "points")
                    for label, key in (("This plant", "ci"), ("Peers' mean", "peer_mean_ci"))
                ],
                layout="rows",
                y_range=(0, 10),
            )
        ]
        * bool(shown),
        notes=[
            about,
            "A percentile is the share of peers with a lower indicator, and half of those with the same. No peer's own "
            "figure is given: not the best, the worst or the median.",
        ],
        warnings=[
            *[
                "The comparison is withheld. It needs five assessed peers and, with --like, "
                "none or five that are not alike."
            ]
            * bool(whole["note"]),
            *["This plant's PCI is provisional: less than 80% of its weight was scored."] * own.provisional,
            *["This plant and its scores are invented, as an example."] * plant.invented,
            *["Some or all of the peers and their scores are invented, as an example."] * is_invented,
        ],
        subject=plant.name,
    )


def _stored_peers(inputs: BenchmarkInputs) -> _Peers:
    """An invented plant is no peer of a real one."""
    others = [one for one in inputs.plants if one.id != inputs.id.id and (inputs.id.invented or not one.invented)]
    peers = [tally_of(visits) for one in others if (visits := latest_scores(one))]
    about = "The peers are the other assessed plants in the store, each by its latest visit, and are no sample."
    return _Peers(peers, np.ones(len(peers)), about, any(one.invented and one.visits for one in others))


def _peers(inputs: BenchmarkInputs, program: Program) -> _Peers:
    assessed = Assessed(roll := Roll(program, inputs.plants, inputs.responses), 0.9)
    row = roll.row_of(inputs.id)
    is_peer = assessed.rows != row
    about = f"The peers are the other assessed plants of {program.name}, weighted to stand for its fleet."
    if inputs.like:
        if row is None:
            raise InputError(f"--like: {inputs.id.id} is not in the frame of {program.name}. Give its file a frame_id.")
        groups = roll.inventory.columns.categories(inputs.like, "--like", bins=3)
        is_like = groups.codes[assessed.rows] == groups.codes[row]
        # With all but a few, those few could be found from the comparison with all.
        is_peer &= is_like & (not 0 < (is_peer & ~is_like).sum() < FEWEST)
        about += f" Only those are taken whose {groups.name} is {groups.labels[groups.codes[row]]}, as this plant's is."
    return _Peers(
        [tally for tally, keep in zip(assessed.tallies, is_peer, strict=True) if keep],
        assessed.weights[is_peer],
        about,
        assessed.is_invented,
    )


def _placed(own: Tally, peers: Sequence[Tally], weights: Floats, key: tuple[str, str]) -> dict[str, Any]:
    def mean(tally: Tally) -> float:
        return float(tally.sums[key][POINTS] / tally.sums[key][COUNT])

    having = [n for n, tally in enumerate(peers) if key in tally.sums]
    if len(having) < FEWEST:
        return {"ci": mean(own), "peer_mean_ci": None, "percentile": None, "peers": None, "note": WITHHELD}
    values = np.array([mean(peers[n]) for n in having])
    below = (values < mean(own) - 1e-9) + 0.5 * (np.abs(values - mean(own)) <= 1e-9)
    means = (np.average(one, weights=weights[having]) for one in (values, below))
    return {
        "ci": mean(own),
        **dict(zip(("peer_mean_ci", "percentile"), means, strict=True)),
        "peers": len(having),
        "note": None,
    }
