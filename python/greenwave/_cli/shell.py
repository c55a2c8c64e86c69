"""Spelling a command so that it runs when it is pasted into the user's shell."""

import re
import shlex
from collections.abc import Sequence

from greenwave._base import windows

# A word that cmd.exe and PowerShell both take as it stands.
_PLAIN = re.compile(r"[\w./\\:+-][\w./\\:+~-]*")
# PowerShell takes typographic quotes for plain ones.
_SPECIAL_IN_DOUBLE_QUOTES = re.compile("[$`\u201c-\u201e]")
_SINGLE_QUOTE = re.compile("['\u2018-\u201b]")


def how_to_run(words: Sequence[str]) -> str:
    """One line, or on Windows two if cmd.exe and PowerShell have no spelling in common.

    The words are options and paths of files, so on Windows none holds ``"`` or ends in ``\\``.
    """
    if not windows.IS_WINDOWS:
        return f"Run it with: {shlex.join(words)}"
    cmd = " ".join(word if _PLAIN.fullmatch(word) else f'"{word}"' for word in words)
    powershell = f"Run it in PowerShell with: & {' '.join(map(_for_powershell, words))}"
    if cmd.count("%") > 1:
        return f"cmd.exe would read %...% in this command as a variable.\n{powershell}"
    # To PowerShell, a line that begins with a quote is a text and not a command.
    if cmd.startswith('"') or _SPECIAL_IN_DOUBLE_QUOTES.search(cmd):
        return f"Run it in cmd.exe with: {cmd}\n{powershell}"
    return f"Run it with: {cmd}"


def _for_powershell(word: str) -> str:
    return word if _PLAIN.fullmatch(word) else "'" + _SINGLE_QUOTE.sub(r"\g<0>\g<0>", word) + "'"
