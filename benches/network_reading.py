"""How the cost of reading a SUMO scenario grows, and how soon one past a limit is refused.

    python benches/network_reading.py

Each scenario is an invented grid of signals, with trips between districts of 5 by 5 junctions. Each
is read three times, in a new process. The time is the least CPU time. The memory is the peak beyond
what the process held before it read.
"""

import json
import random
import subprocess
import sys
import tempfile
from pathlib import Path

import sumolib

from greenwave._formats.sumo import run

BLOCK, DISTRICT = 200, 5
MAX_GROWTH, MAX_SECONDS, MAX_BYTES = 12, 5, 500e6
READ = """
import json, re, sys, time
import greenwave as gw, sumolib

def memory(name):
    return 1024 * int(re.search(name + r":\\s*(\\d+)", open("/proc/self/status").read())[1])

read, before, start = gw.network.read, memory("VmRSS"), time.process_time()
try:
    outcome = read(sys.argv[1]).vehicles
except ValueError as error:
    outcome = str(error)
end, peak = time.process_time(), memory("VmHWM")
print(json.dumps({"outcome": outcome, "read": (end - start, peak - before), "all": (end, peak)}))
"""


def grid(folder, columns, rows):
    """Writes a network and its districts, and returns their names."""
    options = f"--grid --grid.x-number {columns} --grid.y-number {rows} --grid.length {BLOCK}"
    options += " --default-junction-type traffic_light --no-turnarounds -o grid.net.xml"
    command = [run.find("netgenerate").path, *options.split()]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    districts = {}
    for edge in sumolib.net.readNet(str(folder / "grid.net.xml")).getEdges():
        x, y = (int(each // (BLOCK * DISTRICT)) for each in edge.getFromNode().getCoord())
        districts.setdefault(f"d{x}_{y}", []).append(edge.getID())
    lines = (f'<taz id="{name}" edges="{" ".join(edges)}"/>' for name, edges in districts.items())
    (folder / "grid.add.xml").write_text(f"<additional>{''.join(lines)}</additional>")
    return list(districts)


def measured(columns, rows, trips):
    """What each of three processes found."""
    with tempfile.TemporaryDirectory() as name:
        folder, rng = Path(name), random.Random(0)
        districts = grid(folder, columns, rows)
        with (folder / "grid.rou.xml").open("w") as file:
            file.write("<routes>\n")
            for at in range(trips):
                ends = 'fromTaz="{}" toTaz="{}"'.format(*rng.sample(districts, 2))
                file.write(f'<trip id="{at}" depart="{3_600 * at / trips:.2f}" {ends}/>\n')
            file.write("</routes>\n")
        files = '<n v="grid.net.xml"/><a v="grid.add.xml"/><r v="grid.rou.xml"/>'
        (folder / "grid.sumocfg").write_text(f"<configuration>{files}</configuration>")
        command = [sys.executable, "-c", READ, folder / "grid.sumocfg"]
        return [json.loads(subprocess.check_output(command)) for _ in range(3)]


def cost(columns, rows, trips):
    runs = measured(columns, rows, trips)
    assert runs[0]["outcome"] == trips, runs[0]["outcome"]
    seconds, size = map(min, zip(*(each["read"] for each in runs), strict=True))
    print(f"{columns * rows:,} signals, {trips:,} trips: {seconds:.2f} s, {size / 1e6:.0f} MB")
    return seconds, size


def main():
    base, is_met = cost(10, 10, 20_000), True
    larger = {
        "the traffic": (10, 10, 200_000),
        "the network": (40, 25, 20_000),
        "both": (40, 25, 200_000),
    }
    for name, scenario in larger.items():
        time, memory = (new / old for new, old in zip(cost(*scenario), base, strict=True))
        print(f"  ten times {name}: {time:.1f} times the time, {memory:.1f} times the memory")
        is_met &= max(time, memory) <= MAX_GROWTH

    for columns, rows, trips in [(10, 10, 3_000_000), (100, 100, 1_000)]:
        runs = measured(columns, rows, trips)
        seconds, size = map(min, zip(*(each["all"] for each in runs), strict=True))
        print(f"{columns * rows:,} signals, {trips:,} trips: {runs[0]['outcome']}")
        print(f"  with the start of Python: {seconds:.2f} s, {size / 1e6:.0f} MB")
        is_met &= "limit" in str(runs[0]["outcome"])
        is_met &= seconds <= MAX_SECONDS and size <= MAX_BYTES
    sys.exit(0 if is_met else "a bound was missed")


if __name__ == "__main__":
    main()
