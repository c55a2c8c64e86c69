"""What differs on Windows."""

import os
import re

# Read it as `windows.IS_WINDOWS`, so that a test on another system can set it.
IS_WINDOWS = os.name == "nt"

_FORBIDDEN = re.compile(r'[<>:"|?*\x00-\x1f]')
_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|COM[1-9]|LPT[1-9]) *(\..*)?", re.IGNORECASE)


def name_fault(name: str) -> str:
    """Why this system cannot give a file this name, or nothing."""
    if IS_WINDOWS and (found := _FORBIDDEN.search(name)):
        return f"Windows allows no {found[0]!r} in a name"
    if IS_WINDOWS and (found := _DEVICE.fullmatch(name)):
        return f"Windows keeps the name {found[1]} for a device"
    return ""
