"""The report: one HTML file that needs nothing else, for an engineer to review, print and sign.

Each module gives plain records for one part of it, and `templates` lays those out. Jinja escapes
all text. The only markup that is made outside the templates is that of `svg`.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from greenwave import _core
from greenwave._base.text import counted, printable
from greenwave.network._evaluation import Evaluation
from greenwave.network._inventory import Street
from greenwave.network._notes import shortened
from greenwave.network._plan import Plan
from greenwave.network._reports.page import figures
from greenwave.network._reports.page.delays import MUCH_WORSE, Delays, is_over_capacity
from greenwave.network._reports.page.sheets import sheets
from greenwave.network._reports.page.summary import Summary
from greenwave.network._reports.sentences import counted_hour
from greenwave.network._reports.tables import inventory_of
from greenwave.network._reports.travel import main_street, travel_rows

# So many letters fit at the foot of a printed page.
_LONGEST_FOOT = 70


@dataclass(frozen=True)
class Provenance:
    """The command that made a report, with its options, and the warnings that it gave."""

    command: str
    options: Sequence[tuple[str, str]]
    warnings: Sequence[str]


def page(
    results: list[Evaluation], plan: Plan | None, street: Street | None, made: Provenance
) -> str:
    """The report on one result, or on two: before and after. `plan` is theirs, if it was sought.

    `street` is that of the diagrams. By default it is the main one, if there is any.
    """
    from jinja2 import Environment, PackageLoader, StrictUndefined

    inventory = inventory_of(results[0])
    street = street or main_street(inventory)
    ways = (travel_rows(each, street) if street else [] for each in results)
    travel = list(zip(*ways, strict=True))
    templates = Environment(
        loader=PackageLoader(__name__),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=lambda value: printable(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {
        it.__name__.lstrip("_"): it for it in (counted, shortened, _figure, _css_text)
    }
    templates.tests["over_capacity"] = is_over_capacity
    return templates.get_template("report.html").render(
        scenario=results[0].scenario,
        inventory=inventory,
        counted_hour=inventory.counted_hour and counted_hour(inventory.counted_hour),
        is_compared=len(results) > 1,
        whens=["Before", "After"] if len(results) > 1 else [""],
        summary=Summary(results, plan, travel, made.warnings),
        delays=Delays(results),
        much_worse=MUCH_WORSE,
        sheets=sheets(results),
        map=figures.network_map(results),
        street=street,
        travel=travel,
        diagrams=figures.diagrams(results, street) if street else None,
        cycles=figures.cycles(plan) if plan and plan._by_cycle else None,
        made=made,
        version=_core.__version__,
    )


def _css_text(text: str) -> str:
    """The inside of a string in a style sheet, where the escapes of HTML do not hold."""
    return "".join(f"\\{ord(letter):06x}" for letter in shortened(text, _LONGEST_FOOT))


def _figure(value: float | None, form: str = ",.1f") -> str:
    """A number with a true minus sign, or a dash for none. What rounds to zero has no sign."""
    if value is None:
        return "\N{EN DASH}"
    text = format(value, form)
    return text.replace("-", "\N{MINUS SIGN}") if text.strip("+-0.%") else text.lstrip("+-")
