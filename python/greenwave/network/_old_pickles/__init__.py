"""Today's objects from pickles of version 1, which hold all the private objects of their release.

Those objects load as inert records, or as instances of classes that have changed since. Only their
attributes are read. `names` lets them load, `sources` and `results` rebuild from them.
"""

from types import SimpleNamespace
from typing import Any

from greenwave.network._evaluation import Evaluation
from greenwave.network._old_pickles import results, sources
from greenwave.network._plan import Plan
from greenwave.network._scenario import Scenario

_BUILDERS = {Scenario: sources.scenario, Evaluation: results.evaluation, Plan: results.plan}


def rebuilt(kind: type, state: dict[str, Any]) -> object:
    """The public objects within `state` have been rebuilt already."""
    build = next(each for public, each in _BUILDERS.items() if issubclass(kind, public))
    try:
        return build(SimpleNamespace(**state))
    except (ValueError, OSError) as error:
        raise ValueError(
            f"cannot open this pickled {kind.__name__} from an earlier release: {error}. Read the "
            "scenario's files again; the release that made the pickle can still write its plan"
        ) from None
