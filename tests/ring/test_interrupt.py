"""Ctrl-C ends calls that would otherwise run for hours. benches/ measures how soon."""

import signal
import time

from processes import hear_ctrl_c, posix_only, python

SCRIPT = """
import numpy as np, xarray, greenwave as gw
ring = gw.Ring(np.arange(10**6) % 3 == 0, [5], [0], 10)
before = ring.occupancy
for call in {calls}:
    try:
        print("running", flush=True)
        eval(call)
    except KeyboardInterrupt:
        print("stopped", flush=True)
print(ring.time, np.array_equal(ring.occupancy, before))
"""

CALLS = [
    "ring.step(10**15)",
    "gw.simulate(0.1, 0.34, 0.2, cycles=10**9)",
    "gw.simulate(0.1, 0.34, 0.2, cycles=10**9, cycle_steps=10**4)",
    "gw.simulate(0.1, 0.34, 0.2, cycles=10**9, lights=10**6)",
    "gw.simulate(0.1, 0.34, 0.2, cycles=10**9, rule='nasch')",
    "gw.sweep([0.1, 0.2], 0.34, 0.2, cycles=10**9, seed=range(1000))",
]


@posix_only
def test_every_engine_stops_and_a_ring_is_left_as_it_was():
    with python("-c", SCRIPT.format(calls=CALLS), preexec_fn=hear_ctrl_c) as process:
        for call in CALLS:
            assert process.stdout.readline() == "running\n"
            time.sleep(0.3)
            process.send_signal(signal.SIGINT)
            assert process.stdout.readline() == "stopped\n", call
        assert process.stdout.read() == "0 True\n"


LATE = """
import signal, threading, numpy as np, greenwave as gw
road = np.arange(10**5) % 3 == 0
ring, twin = (gw.Ring(road, [5], [0], 10) for _ in range(2))
for moment in np.linspace(0, 0.06, 13):
    try:
        threading.Timer(moment, signal.raise_signal, [signal.SIGINT]).start()
        while True:
            ring.step(5001)
    except KeyboardInterrupt:
        twin.step(ring.time - twin.time)
        print(ring.time % 5001, np.array_equal(ring.occupancy, twin.occupancy))
"""


@posix_only
def test_whenever_ctrl_c_comes_a_rings_time_and_cells_agree():
    with python("-c", LATE, preexec_fn=hear_ctrl_c) as process:
        assert process.communicate()[0] == "0 True\n" * 13
