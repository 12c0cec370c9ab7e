"""The performance levels, and the losses between them."""

from __future__ import annotations

from collections.abc import Iterator

from hydroassess.blocks import Block, Column, Entry, Figures, Heading, Plot, Text
from hydroassess.dossier import FullDossier
from hydroassess_reports.phrases import amount, filled, missing

_LEVELS = {
    "cpl_mwh": ("Current level (CPL)", "--curves"),
    "ipl_mwh": ("Installed level (IPL)", "--installed-curves"),
    "ppl_mwh": ("Potential level (PPL)", "--potential-curves"),
}


def levels(dossier: FullDossier) -> Iterator[Block]:
    found, command = dossier.performance, f"performance analyze FILE --plant {dossier.plant}"
    if found is None:
        yield missing("No operating record with power has been analysed, so there are no performance levels.", command)
        return

    def entry(level: float | None) -> Entry:
        gain = f", {level / found.actual_annual_mwh - 1:+z.1%}" if level and found.actual_annual_mwh else ""
        return Entry("not found") if level is None else Entry(amount(level), f"MWh a year{gain}")

    known = [(title, entry(getattr(found, key))) for key, (title, _) in _LEVELS.items()]
    yield Figures([("Actual energy", Entry(amount(found.actual_annual_mwh), "MWh a year")), *known])
    if lacking := [option for key, (_, option) in _LEVELS.items() if getattr(found, key) is None]:
        yield missing(
            "A level is not found without its unit curves.", command + "".join(f" {one} FILE" for one in lacking)
        )


def performance(dossier: FullDossier) -> Iterator[Block]:
    yield Heading("Performance levels")
    yield from levels(dossier)
    if (found := dossier.performance) is None:
        return
    run = next(run for run in dossier.runs if run.id == found.run)
    efficiency = f" Operation efficiency is {found.operation_efficiency:.1%}." if found.operation_efficiency else ""
    yield Text(
        "The current level is today's equipment, dispatched at its best. The installed level is the equipment as it "
        "was "
        f"commissioned, and the potential level is modern equipment. All are from the same water.{efficiency}"
    )
    yield from (Text(text, "warning") for text in run.result.warnings)
    columns = [
        *(Column("Loss", share=20), Column("MWh a year", "right", 15), Column("Of the actual", "right", 13)),
        *(Column("Kind", share=12), Column("Remedy")),
    ]
    rows = [
        [
            loss["loss"].capitalize(),
            "up to " * loss["upper_bound"] + amount(loss["annual_mwh"]),
            f"{loss['annual_mwh'] / found.actual_annual_mwh:z.2%}" if found.actual_annual_mwh else "",
            *(loss["kind"], loss["remedy"]),
        ]
        for loss in found.losses
    ]
    if rows:
        yield filled(columns, rows, whole=True)
    yield from (Plot(chart, dossier.units, run.result.labels) for chart in run.result.charts)
    yield Text(f"From run {run.id[:8]} of `{run.method}`. The data report has its inputs and its method.", "note")
