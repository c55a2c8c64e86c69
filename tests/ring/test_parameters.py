"""The explicit signatures agree with the declarations."""

import inspect
from dataclasses import fields

import pytest

import greenwave as gw
from greenwave._ring.parameters import PARAMETERS


def test_simulate_takes_and_reports_every_parameter():
    assert set(inspect.signature(gw.simulate).parameters) == set(PARAMETERS)
    assert {each.name for each in fields(gw.Run)} >= set(PARAMETERS)


@pytest.mark.parametrize("function", [gw.simulate, gw.sweep, gw.record, gw.Ring])
def test_a_default_is_the_declared_one(function):
    given = inspect.signature(function).parameters
    defaults = {name: given[name].default for name in PARAMETERS if name in given}
    assert defaults
    for name, default in defaults.items():
        assert default in (PARAMETERS[name].default, inspect.Parameter.empty)
