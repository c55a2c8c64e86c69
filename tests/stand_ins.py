"""Stand-ins for SUMO's programs, which misbehave as a test asks."""

import sys
import textwrap

from scenes import tool

_SCRIPT = """#!{python}
import os, pathlib, signal, subprocess, sys, time
real = [{real!r}, *sys.argv[1:]]
with open({calls!r}, "a") as file:
    print(os.getpid(), file=file)
call = len(open({calls!r}).readlines())
{body}
os.execv(real[0], real)
"""


def stand_in(folder, monkeypatch, body, name="sumo"):
    """Put a script in a program's place, and return the file that lists the id of each process.

    It runs `body`, in which `call` counts from 1, and then becomes the `real` program.
    """
    real, script, calls = tool(name), folder / "home/bin" / name, folder / "calls.txt"
    script.parent.mkdir(parents=True)
    calls.touch()
    fields = {"python": sys.executable, "real": str(real.path), "calls": str(calls)}
    script.write_text(_SCRIPT.format(body=textwrap.dedent(body), **fields))
    script.chmod(0o755)
    monkeypatch.setenv("SUMO_HOME", str(folder / "home"))
    return calls
