"""The names that pickles of version 1 look for, and that have gone or may go."""

import sys
from importlib import import_module
from types import ModuleType


class Record:
    """An object of a private class that is gone. It has the attributes, and does nothing."""

    def __new__(cls, *_: object) -> "Record":
        """A named tuple stored its values as arguments. None of those is needed."""
        return super().__new__(cls)

    def __setstate__(self, state: object) -> None:
        """A class with slots stored a list. None of those is needed either."""
        vars(self).update(state if isinstance(state, dict) else {})


_FUNCTIONS = {
    "network._map": "draw",
    "network._utdf.diagram": "diagram",
    "network._utdf.sheet": "timing_sheet",
    "network._utdf.source": "import_utdf",
    "network._utdf.tables": "by_movement by_phase by_signal",
}
_RECORDS = {
    "_formats.sumo.catalogue": "Stop",
    "_formats.sumo.kinds": "Kind",
    "_formats.sumo.plain": "Edge Journey Junction Link Plain",
    "_formats.utdf.plans": "TimingPlan",
    "network._model.roads": "_Lane _Link",
    "network._model.traffic": "Demand _Halt _Route _Trip",
    "network._signals": "Controller Phase",
    "network._sumocfg": "SumoSource",
    "network._utdf": "",
    "network._utdf.area": "Area Road",
    "network._utdf.build": "Build",
    "network._utdf.lanes": "Lane Piece",
    "network._utdf.layout": "Head Layout",
    "network._utdf.lights": "Lights _Service",
    "network._utdf.rings": "Span",
    "network._utdf.source": "UtdfSource",
}


def put_back(public: dict[str, object]) -> None:
    """Put each name where a pickle looks, unless it is there. `public` has the functions."""
    for table, stand_in in ((_FUNCTIONS, None), (_RECORDS, Record)):
        for place, names in table.items():
            module = _module(f"greenwave.{place}")
            for name in names.split():
                vars(module).setdefault(name, stand_in or public[name])


def _module(name: str) -> ModuleType:
    try:
        return import_module(name)
    except ModuleNotFoundError:
        return sys.modules.setdefault(name, ModuleType(name))
