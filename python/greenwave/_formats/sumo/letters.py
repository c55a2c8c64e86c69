"""SUMO's letters for what a link allows."""

from collections.abc import Iterable
from enum import IntEnum


class State(IntEnum):
    """What a link allows, from least to most. The core numbers its states in the same way."""

    RED = 0
    STOP = 1
    ALL_WAY_STOP = 2
    YELLOW = 3
    GIVE_WAY = 4
    GO = 5


# The letters that a signal shows, from least to most allowed. With "o" and "O" it is switched off.
SIGNAL_LETTERS = {
    "r": State.RED,
    "u": State.RED,
    "s": State.STOP,
    "y": State.YELLOW,
    "Y": State.YELLOW,
    "o": State.GIVE_WAY,
    "g": State.GIVE_WAY,
    "O": State.GO,
    "G": State.GO,
}
# A network's connections have these too: an all-way stop, a minor or equal road, a major one, a
# zipper merge, and a dead end.
LINK_LETTERS = SIGNAL_LETTERS | {
    "w": State.ALL_WAY_STOP,
    "m": State.GIVE_WAY,
    "=": State.GIVE_WAY,
    "M": State.GO,
    "Z": State.GO,
    "-": State.GO,
}

_RANKS = {letter: rank for rank, letter in enumerate(SIGNAL_LETTERS)}


def most_allowed(letters: Iterable[str]) -> str:
    return max(letters, key=_RANKS.__getitem__)


def least_allowed(letters: Iterable[str]) -> str:
    return min(letters, key=_RANKS.__getitem__)


def overlaid(states: Iterable[str]) -> str:
    """The state in which each link has the most that any of `states` allows it."""
    return "".join(map(most_allowed, zip(*states, strict=True)))
