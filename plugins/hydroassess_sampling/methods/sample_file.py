"""The design of a sample that comes as a file, from the columns that describe it."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Annotated

import numpy as np

from hydroassess import File, InputError, Option, WholeTable, refuse, some
from hydroassess_sampling.arrays import Floats, Ints, Mask, coded, sums
from hydroassess_sampling.balancing import balancing
from hydroassess_sampling.categories import BLANK, Categories, crossed, merged, named_group, of_texts
from hydroassess_sampling.columns import Columns
from hydroassess_sampling.estimates import Survey, response_rates
from hydroassess_sampling.variance import without_lone_plants
from hydroassess_sampling.wording import folded, plants

_BLANKS = ("", "na", "n/a", "nan", "#n/a", "null", "-", "--")


@dataclass(frozen=True, kw_only=True)
class SampleOptions:
    sample: Annotated[
        WholeTable | None,
        File("A row for each plant, or for each of its units.", positional=True, sheet="sample", where="mark"),
    ] = None
    strata: Annotated[list[str], Option("The column of strata.")] = field(default_factory=list)
    weight: Annotated[str | None, Option("The column of weights.")] = None
    population: Annotated[str | None, Option("The column with each stratum's count of plants; or one count.")] = None
    probability: Annotated[str | None, Option("The column of inclusion probabilities.")] = None
    cluster: Annotated[str | None, Option("Where rows are units: the column of their plants.")] = None
    balance: Annotated[list[str], Option("A column that the draw was balanced on, which narrows the intervals.")] = (
        field(default_factory=list)
    )
    merge: Annotated[list[str], Option('Strata to join for the variance, as "A + B"; or `auto`.')] = field(
        default_factory=list
    )


class SampleFile:
    """`weights` are None if the file does not say how many each row stands for."""

    def __init__(self, options: SampleOptions, table: WholeTable) -> None:
        self.options, self.notes, self.warnings = options, list[str](), list[str]()
        self.columns = columns = Columns.read(table, options.cluster and table.header(options.cluster, "--cluster"))
        is_drawn = all(map(columns.find, ("stratum", "inclusion_probability"))) and not options.population
        strata = options.strata or ["stratum"] * is_drawn
        probability = options.probability or ("inclusion_probability" if is_drawn else None)
        if is_drawn:
            self.notes.append(
                "The file is known for one of `sampling draw`, and its design is used. Keep the row of a "
                "plant that has no value: deleting it drops its part of the fleet."
            )
        refuse(
            (
                options.population and options.probability,
                "--population and --probability each give the probabilities. Give one.",
            )
        )
        self.strata = crossed([self._groups(one, "--strata") for one in strata], len(columns))
        self.plant = self._plants()
        self.first = np.unique(self.plant, return_index=True)[1]
        if is_drawn:
            self._tell_of_lost_rows()
        self.probabilities = self._probabilities(probability)
        weight = options.weight or (columns.find("weight") if is_drawn else None)
        self.weights = self._positive(weight, "--weight") if weight else None
        if self.weights is not None and probability and not np.allclose(self.weights * self.probabilities, 1, 0.01):
            self.warnings.append(f'"{weight}" is not one over "{probability}". The weights are used as they are.')
        unused = [("weight", weight or self.probabilities.all()), ("strata", strata)]
        self.warnings += [
            f'The column "{header}" was not used. If it describes the design, add --{flag} "{header}".'
            for (flag, is_given), name in zip(unused, ("weight", "stratum"), strict=True)
            if not is_given and (header := columns.find(name))
        ]
        if self.probabilities.all():
            if self.weights is None:
                self.weights = 1 / self.probabilities
        elif self.weights is not None:
            is_whole = (sums(self.strata.codes, self.weights != 1) == 0) & (self.weights > 1).any()
            self.probabilities = is_whole[self.strata.codes].astype(np.float64)
        if not self.probabilities.all():
            self.warnings += [
                "With no --population, the fleet is taken to be far larger than the sample"
                + (
                    ", each row weighs the same, and there is no total."
                    if self.weights is None
                    else ", which widens the intervals."
                )
            ]
        refuse(
            (options.balance and not self.probabilities.all(), "--balance needs --probability or --population."),
            (options.balance and options.cluster, "--balance is for a row to a plant. With --cluster, leave it out."),
        )

    def values(self, given: str, flag: str) -> Floats:
        """In "COL=TEXT", a blank is a missing value, and it may be that no row has the text."""
        name, equals, wanted = given.partition("=")
        if not equals or self.columns.find(given):
            return self.columns.numbers(given, flag)
        texts = [folded(text) for text in self.columns.texts(self.columns.header(name, flag))]
        if folded(wanted) not in texts:
            self.warnings.append(f'No row has "{wanted}" in "{name}". It has: {some(sorted(set(texts) - {""}))}.')
        return np.array([np.nan if text in _BLANKS else text == folded(wanted) for text in texts], np.float64)

    def survey(self, is_known: Mask, name: str, confidence: float) -> tuple[Survey, Ints, Floats]:
        """For the rows that have a value: the design, those rows, and their weights, which make up for the others."""
        codes, plant = self.strata.codes, self.plant
        within = sums(plant, is_known) / np.bincount(plant)
        rates = response_rates(codes[self.first], self.probabilities[self.first], within > 0)
        rows = np.flatnonzero(is_known)
        if not len(rows):
            raise InputError(f'{self.columns.name} has no value in "{name}". Check the column.')
        weights = (np.ones(len(codes)) if self.weights is None else self.weights)[rows] / (rates * within)[plant[rows]]
        probabilities = (self.probabilities * rates[plant])[rows]
        if not is_known.all():
            self._tell_of_blanks(is_known, name, (within == 0) & ((rates == 0) | (self.probabilities[self.first] == 1)))
        strata = self._variance_strata(codes[rows], probabilities, plant[rows])
        balance = self._balance()[rows] if self.options.balance and is_known.all() else None
        return (
            Survey(weights, strata, probabilities, plant[rows], balance=balance, confidence=confidence),
            rows,
            weights,
        )

    def _groups(self, given: str, flag: str) -> Categories:
        header = self.columns.find(given)
        is_plain = header is not None and header != self.columns.known.get("huc")
        groups = (
            of_texts(header, self.columns.texts(header))
            if header and is_plain
            else self.columns.categories(given, flag)
        )
        if BLANK in groups.labels and flag == "--cluster":
            rows = np.flatnonzero(groups.codes == groups.labels.index(BLANK))
            raise InputError(f'{self.columns.where(rows)}: the plant in "{groups.name}" is blank. Fill it in.')
        return groups

    def _plants(self) -> Ints:
        if not self.options.cluster:
            if (header := self.columns.known.get("id")) and len(set(ids := self.columns.texts(header))) < len(ids):
                self.warnings.append(
                    f'"{header}" repeats. If the rows are units of plants, add --cluster "{header}": without it the '
                    "weights and intervals are wrong."
                )
            return np.arange(len(self.columns))
        clusters = self._groups(self.options.cluster, "--cluster")
        nested = crossed([self.strata, clusters], len(self.columns))
        if len(nested.labels) > len(clusters.labels):
            self.warnings.append(
                f'Some values of "{clusters.name}" are in several strata, and count as a plant in each.'
            )
        return nested.codes

    def _tell_of_lost_rows(self) -> None:
        header = self.columns.find("plants_drawn")
        if not header or not self.columns.is_numeric(header):
            return
        drawn, held = int(np.nan_to_num(self.columns.numbers(header, "")).max()), len(self.first)
        if held < drawn:
            self.warnings.append(
                f"{self.columns.name} has {held:,} of the {plants(drawn)} that were drawn. Nothing stands for the "
                "others, so their part of the fleet is missing from every total. Put their rows back, with the value "
                "blank. To estimate for a part of the fleet, use --where."
            )
        elif held > drawn > 0:
            self.warnings.append(
                f"{self.columns.name} has {plants(held)}, but {drawn:,} were drawn, so totals are too large. A reserve "
                "takes the row of the plant that it replaces. If the rows are units, add --cluster."
            )

    def _positive(self, given: str, flag: str, most: float = np.inf) -> Floats:
        values = self.columns.numbers(given, flag)
        if len(bad := np.flatnonzero(~((values > 0) & (values <= most)))):
            over = f", or over {most:g}" * (most < np.inf)
            raise InputError(f'{self.columns.where(bad)}: "{given}" is missing, zero or negative{over}. Correct it.')
        return values

    def _probabilities(self, given: str | None) -> Floats:
        """0 where they are not known."""
        codes, population = self.strata.codes, self.options.population
        if given:
            values = self._positive(given, "--probability", 1)
            if len(bad := np.flatnonzero(values != values[self.first][self.plant])):
                raise InputError(f'{self.columns.where(bad)}: "{given}" differs within a plant. Correct it.')
            return values
        if not population:
            return np.zeros(len(codes))
        counts = None
        if not self.columns.find(population):
            with suppress(ValueError):
                counts = np.full(len(codes), float(int(population)))
            refuse(
                (
                    counts is not None and codes.any(),
                    "--population: with strata, give the column that has each one's count.",
                )
            )
        counts = self._positive(population, "--population") if counts is None else counts
        drawn, held = np.bincount(codes[self.first]), counts[np.unique(codes, return_index=True)[1]]
        labels = self.strata.labels
        refuse(
            *(
                (
                    True,
                    f'--population differs within the stratum "{labels[n]}". Give one count in all its rows, '
                    "or add --strata.",
                )
                for n in np.unique(codes[counts != held[codes]])[:10]
            )
        )
        refuse(
            *(
                (
                    True,
                    f'--population: the stratum "{labels[n]}" has {held[n]:g}, but {drawn[n]} are in the sample. '
                    "Correct it or, if the rows are units, add --cluster.",
                )
                for n in np.flatnonzero(drawn > held)[:10]
            )
        )
        return (drawn / held)[codes]

    def _variance_strata(self, codes: Ints, probabilities: Floats, plant: Ints) -> Ints:
        named = [named_group(self.strata, one) for one in self.options.merge if folded(one) != "auto"]
        strata = merged(self.strata._replace(codes=codes), named)
        first = np.unique(plant, return_index=True)[1]
        joined, groups = without_lone_plants(strata.codes[first], probabilities[first])
        merges = [" + ".join(strata.labels[n] for n in group) for group in groups]
        if groups and len(named) == len(self.options.merge):
            lone = np.flatnonzero(np.bincount(strata.codes[first], probabilities[first] < 1) == 1)
            raise InputError(
                "Only one plant that was drawn by chance has a value in "
                f"{some(f'the stratum {strata.labels[n]}' for n in lone)}, "
                f'so its variance is not known. Merge it with a like stratum, as in --merge "{merges[0]}", '
                "or add --merge auto."
            )
        if merges := [*merges, *(one for one in self.options.merge if folded(one) != "auto")]:
            self.notes.append(f"For the variance only, these strata were merged: {some(merges)}.")
        return joined[coded(plant)[0]]

    def _tell_of_blanks(self, is_known: Mask, name: str, is_lost: Mask) -> None:
        self.warnings.append(
            f'{self.columns.where(np.flatnonzero(~is_known))}: "{name}" is missing. The other rows of the same plant, '
            "or "
            "else of the same stratum, stand for them."
        )
        if is_lost.any():
            strata = some(dict.fromkeys(self.strata.labels[code] for code in self.strata.codes[self.first[is_lost]]))
            self.warnings.append(
                f'Nothing stands for {plants(is_lost.sum())} without "{name}", '
                f"being certain or all of a stratum ({strata}). "
                "The estimates leave their part of the fleet out."
            )

    def _balance(self) -> Floats:
        return balancing(self.columns, self.options.balance, self.probabilities, self.strata.codes, None, True).credited
