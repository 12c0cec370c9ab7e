"""The first page of the fleet report: the response, and what was found."""

from __future__ import annotations

from collections.abc import Iterator

from hydroassess import blocks, count
from hydroassess_sampling.documents import caveats, numbers
from hydroassess_sampling.documents.facts import Facts, ReportResult
from hydroassess_sampling.documents.findings import upgrade_sentences
from hydroassess_sampling.documents.naming import in_sentence
from hydroassess_sampling.documents.sample import listed, population_in_brief
from hydroassess_sampling.figures import Row
from hydroassess_sampling.fleet.assessed import INVENTED
from hydroassess_sampling.fleet.response import ResponseCounts
from hydroassess_sampling.wording import count_plants

_HEADLINE_SHARES = {
    "share_not_good": "Plants that are not Good",
    "share_flagged": "Plants with a Poor component or a critical finding",
    "share_now": "Plants with a finding that cannot wait",
}
_SHARES_IN_WORDS = {
    "share_not_good": "need investment to reach Good",
    "share_flagged": "have a Poor component or a critical finding",
    "share_now": "have a finding that cannot wait",
}


def summary(result: ReportResult, facts: Facts) -> Iterator[blocks.Block]:
    figures = result.figures
    yield blocks.Heading("Summary")
    if facts.is_invented:
        yield blocks.Text(INVENTED.message, "warning")
    yield blocks.Text(population_in_brief(facts))
    yield _response_figures(facts.response)
    yield blocks.Text(_response_in_words(facts))
    if figures["mean_pci"] is None:
        for message in caveats.messages(result, ["estimates-withheld"]):
            yield blocks.Text(message, "warning")
        return

    yield blocks.Heading("What was found", 2)
    yield _headline_figures(figures)
    yield blocks.Text(_condition_in_words(figures))
    if adjustment := _adjustment_in_words(figures, facts):
        yield blocks.Text(adjustment)
    if sentences := upgrade_sentences(result):
        yield blocks.Text(" ".join(sentences))
    if uncovered := coverage(figures, facts):
        yield blocks.Text(uncovered, "warning")
    if figures["df"]:
        yield blocks.Text(
            f"The range with each estimate is its {100 * figures['confidence']:g}% confidence interval. It allows for "
            "the chance of the draw, and for no other error.",
            "note",
        )


def coverage(figures: Row, facts: Facts) -> str:
    """The uncovered shares were rounded up, so that they point to no plant. So they are only bounds."""
    if not figures["uncovered_share"]:
        return ""
    extent = f"at most {figures['uncovered_share']:.0%} of the fleet's plants"
    if figures["uncovered_size_share"]:
        size = facts.naming.column_in_sentence(facts.columns.size)
        extent += f", with at most {figures['uncovered_size_share']:.0%} of its {size}"
    return (
        f"The estimates do not cover the whole fleet. They leave out {extent}, because no assessed plant can stand for "
        "that part."
    )


def _response_figures(response: ResponseCounts) -> blocks.Figures:
    counts = {
        "Plants drawn": response.drawn,
        "Assessed": response.assessed,
        "Declined": response.declined,
        "Replaced by a reserve": response.replaced,
        "Still to be assessed": response.outstanding,
    }
    figures = [(title, blocks.Entry(f"{number:,}")) for title, number in counts.items()]
    if response.rate is not None:
        figures.insert(0, ("Response rate", blocks.Entry(f"{response.rate:.0%}")))
    return blocks.Figures(figures)


def _response_in_words(facts: Facts) -> str:
    response, naming = facts.response, facts.naming
    sentences = _declines_in_words(response) if response.declined else ["No plant has declined to take part."]
    for header, value in facts.declined_more:
        sentences.append(
            f'Plants whose {in_sentence(naming.column_with_unit(header))} is "{naming.value(header, value)}" declined '
            "more often than the others."
        )
    if response.declined and not facts.adjusted_for:
        sentences.append("If the plants that declined differ from the others, the estimates are biased.")
    if response.retired:
        sentences.append(f"{count_plants(response.retired)} of the sample retired.")
    if response.outstanding:
        sentences.append("This is an interim report, and its figures may change as the remaining visits are made.")
    return " ".join(sentences)


def _declines_in_words(response: ResponseCounts) -> list[str]:
    declined = f"{count_plants(response.declined)} declined to take part"
    if response.declined_reserves:
        declined += f", including {count(response.declined_reserves, 'reserve')}"
    sentences = [f"{declined}."]
    if response.replaced:
        sentences.append(
            f"Reserves, which were chosen at the time of the draw, filled {count(response.replaced, 'place')} in the "
            "sample."
        )
    if response.unfilled:
        sentences.append(f"{count(response.unfilled, 'place')} could not be filled.")
    return sentences


def _adjustment_in_words(figures: Row, facts: Facts) -> str:
    if not facts.adjusted_for:
        return ""
    sentences = [f"The assessed plants were weighted to match the fleet in {listed(facts.naming, facts.adjusted_for)}."]
    if unadjusted := numbers.indicator(figures, "unadjusted_mean_pci"):
        sentences.append(f"Without that adjustment, the mean condition would be {unadjusted}.")
    if facts.response.declined:
        sentences.append(
            "If the plants that declined differ from the others in any other way, the estimates are biased."
        )
    return " ".join(sentences)


def _headline_figures(figures: Row) -> blocks.Figures:
    headlines = [("Mean condition, from 0 to 10", numbers.cell(numbers.indicator(figures, "mean_pci")))]
    for name, title in _HEADLINE_SHARES.items():
        headlines.append((title, numbers.cell(numbers.share(figures, name))))
    return blocks.Figures(headlines)


def _condition_in_words(figures: Row) -> str:
    fleet = "covered fleet" if figures["uncovered_share"] else "fleet"
    sentences = [
        f"The mean condition of the {fleet}'s plants is estimated at {numbers.indicator(figures, 'mean_pci')}.",
        caveats.SCALE,
    ]
    for name, words in _SHARES_IN_WORDS.items():
        if estimate := numbers.share(figures, name):
            sentences.append(f"An estimated {estimate} of the plants {words}.")
    if figures["share_flagged"] is not None:
        sentences.append("A critical finding is a part whose physical condition or test result is Poor.")
    if any(figures[name] is None for name in _SHARES_IN_WORDS):
        sentences.append("Some shares are withheld, so that no plant can be identified.")
    if figures["share_now"] is None:
        sentences.append("That does not mean that nothing is urgent.")
    return " ".join(sentences)
