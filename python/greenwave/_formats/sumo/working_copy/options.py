"""Which of a scenario's options reach SUMO. The installed SUMO's own list says what each one is."""

from dataclasses import dataclass
from pathlib import Path

from greenwave._formats.sumo import run

# The sections of that list whose options do not bear on how vehicles drive. The mesoscopic model
# is left out as well, since by default it ignores signals.
SECTIONS_LEFT_OUT = frozenset(
    {
        *("configuration", "output", "report", "gui_only", "traci_server", "random_number"),
        *("communication", "ssm_device", "fcd_device", "tripinfo_device", "vehroutes_device"),
        "mesoscopic",
    }
)
# Each run sets these for itself.
SET_ANEW = frozenset({"net-file", "route-files", "additional-files", "begin", "end", "scale"})
# Threads would make a run's result vary, and a limit on teleports would end it early.
_LEFT_OUT = frozenset({"threads", "device.rerouting.threads", "max-num-teleports"})
# Outside the section "input", the list does not say whether a file is read or written. These are
# read. Any other is taken for an output.
_READ = frozenset(
    {"astar.all-distances", "astar.landmark-distances", "phemlight-path", "device.fcd-replay.files"}
)
# The list calls this output a string.
_WRITTEN = frozenset({"device.toc.file"})


@dataclass(frozen=True)
class Option:
    """One of SUMO's options, by its long name."""

    name: str
    section: str
    is_file: bool

    @property
    def reaches_sumo(self) -> bool:
        if self.section in SECTIONS_LEFT_OUT or self.name in SET_ANEW | _LEFT_OUT | _WRITTEN:
            return False
        return not self.is_file or self.section == "input" or self.name in _READ


def list_options(tool: run.Tool, folder: Path) -> dict[str, Option]:
    """The options of this SUMO, under each of their names. It is asked for them in `folder`."""
    run.run_all([tool.job(["--save-template=options.xml"], folder)], 1)
    options: dict[str, Option] = {}
    for section in run.read_output(tool.path.stem, folder / "options.xml"):
        for each in section:
            option = Option(each.tag, section.tag, each.get("type") == "FILE")
            options |= dict.fromkeys([each.tag, *each.get("synonymes", "").split()], option)
    return options
