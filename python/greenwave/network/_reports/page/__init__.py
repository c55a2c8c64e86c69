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
from greenwave.network._plan import Plan
from greenwave.network._reports.page import figures
from greenwave.network._reports.page.delays import MUCH_WORSE, Delays, is_over_capacity, overflows
from greenwave.network._reports.page.sheets import sheets
from greenwave.network._reports.page.summary import Summary
from greenwave.network._reports.sentences import counted_hour
from greenwave.network._reports.tables import inventory_of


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
    no_street = ""
    try:
        street = street or inventory.street(None)
    except ValueError as error:
        no_street = str(error)
    templates = Environment(
        loader=PackageLoader(__name__),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=lambda value: printable(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"figure": _figure, "counted": counted}
    templates.tests |= {"over_capacity": is_over_capacity, "overflowing": overflows}
    return templates.get_template("report.html").render(
        scenario=results[0].scenario,
        inventory=inventory,
        counted_hour=inventory.counted_hour and counted_hour(inventory.counted_hour),
        is_compared=len(results) > 1,
        whens=["Before", "After"] if len(results) > 1 else [""],
        summary=Summary(results, plan, made.warnings),
        delays=Delays(results),
        much_worse=MUCH_WORSE,
        sheets=sheets(results),
        map=figures.network_map(results),
        street=street,
        no_street=no_street,
        diagrams=figures.diagrams(results, street) if street else [],
        made=made,
        version=_core.__version__,
    )


def _figure(value: float | None, form: str = ",.1f") -> str:
    """A number with a true minus sign, or a dash for none."""
    return "\N{EN DASH}" if value is None else format(value, form).replace("-", "\N{MINUS SIGN}")
