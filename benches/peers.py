"""Other simulators on the paper's run: one lane, 50 lights, 425 vehicles and 3,000 steps."""

import tempfile
from functools import partial
from importlib.metadata import version
from pathlib import Path

import cellpylib
import numpy as np
import uxsim

import greenwave as gw
import sumo_ring
from measure import CELLS, R_C, RING, byte_loop, report, require, timed
from sumo_ring import BLOCK_M, CYCLE_S, LIGHTS, SPEED_MS

R_DELTA, VEHICLES, STEPS = 0.12, 425, 3000
START = np.arange(CELLS) % 4 == 0


def paper_run() -> None:
    """The paper's run, on one thread"""
    ours, _ = timed(_greenwave, 20)
    settled = _greenwave()
    efficiency = settled.step(STEPS) / (VEHICLES * STEPS)
    require(abs(efficiency - gw.theory.efficiency(R_DELTA, R_C, 0.25)) < 0.005, "the paper's run")
    with tempfile.TemporaryDirectory() as folder:
        sumo_ring.build(Path(folder), R_DELTA)
        sumo_ring.place(Path(folder), VEHICLES)
        sumo, driven = timed(partial(sumo_ring.run, Path(folder), STEPS / 2))
    require(len(driven) == VEHICLES and min(driven) > BLOCK_M, "SUMO lost vehicles")
    times = {
        "the byte loop": CELLS * STEPS / byte_loop(),
        f"UXsim {version('uxsim')}, cpp=True": timed(_uxsim)[0],
        f"SUMO {version('eclipse-sumo')}": sumo,
        f"CellPyLib {version('cellpylib')}, rule 184": timed(_cellpylib)[0],
    }
    report("greenwave, Ring", f"{ours * 1e3:.2f} ms")
    for name, seconds in times.items():
        report(name, f"{seconds * 1e3:,.0f} ms", f"{seconds / ours:,.0f}x the time")
    _per_vehicle(VEHICLES * STEPS / sumo)


def _per_vehicle(sumo_rate: float) -> None:
    """Where no exact answer exists, check the engine at a setting that has one."""
    street = partial(gw.sweep, R_DELTA, R_C, threads=1, seed=range(20), **RING)
    same = street(0.25, speed_sd=1e-12).total.equals(
        street(0.25).total.assign_coords(speed_sd=1e-12)
    )
    require(same, "the engine for unequal speeds differs from the automaton")
    nasch = street(0.25, rule="nasch", v_max=1, slowdown=0)
    require(nasch.total.equals(street(0.25, rule="rule184").total), "nasch differs from rule 184")
    report("SUMO", f"{sumo_rate:.3g} vehicle-steps/s")
    # A nasch ring has five times the cells, so a fifth of the density gives 425 vehicles again.
    runs = {"speed_sd=0.05": (0.25, {"speed_sd": 0.05}), "nasch": (0.05, {"rule": "nasch"})}
    for name, (density, options) in runs.items():
        seconds, data = timed(partial(street, density, **options), 5)
        rate = 2 * data.total.size * VEHICLES * 2 * STEPS / seconds
        report(
            f"greenwave, {name}", f"{rate:.3g} vehicle-steps/s", f"{rate / sumo_rate:,.0f}x SUMO"
        )


def _greenwave(rule: str = "platoon") -> gw.Ring:
    ring = gw.Ring(START, 34 * np.arange(LIGHTS), 12 * np.arange(LIGHTS), 100, rule=rule)
    ring.step(STEPS)
    return ring


def _uxsim() -> None:
    """Its vehicles circle in search of a place that no road leads to."""
    quiet = {"print_mode": 0, "save_mode": 0, "show_mode": 0, "random_seed": 0}
    world = uxsim.World(deltan=1, reaction_time=0.5, tmax=STEPS / 2, cpp=True, **quiet)
    world.addNode("nowhere", 0, 1)
    for n in range(LIGHTS):
        world.addNode(f"n{n}", n, 0, [CYCLE_S / 2] * 2, n * R_DELTA * CYCLE_S % CYCLE_S)
    for n in range(LIGHTS):
        ends = f"n{n}", f"n{(n + 1) % LIGHTS}"
        world.addLink(f"e{n}", *ends, BLOCK_M, SPEED_MS, jam_density=1 / 7.5, signal_group=0)
    for number in range(VEHICLES):
        world.addVehicle(f"n{number % LIGHTS}", "nowhere", 0)
    world.exec_simulation()
    require(sum(each.state == "run" for each in world.VEHICLES.values()) == VEHICLES, "UXsim")


def _cellpylib() -> None:
    """A cell's next state must follow from its neighbours', so the platoon rule is out of reach."""

    def red(line: int, time: int) -> bool:
        return line % 34 == 0 and (time - line // 34 * 12) % 100 >= 50

    def rule(neighbours: np.ndarray, cell: int, row: int) -> int:
        if neighbours[1]:
            return neighbours[2] or red(cell + 1, row - 1)
        return neighbours[0] and not red(cell, row - 1)

    rows = cellpylib.evolve(START[None].astype(int), STEPS + 1, rule)
    require(np.array_equal(rows[-1], _greenwave("rule184").occupancy), "CellPyLib differs")


def lone_car() -> None:
    """One SUMO car that speeds up and brakes at once, for 200 cycles"""
    car = 'accel="1000" decel="1000" emergencyDecel="1000" sigma="0" tau="0.1"'
    seconds = 200 * CYCLE_S
    for r_delta in (0, 0.1, 0.2, 0.3, 0.34, 0.4, 0.5, 0.66, 0.76, 0.86):
        with tempfile.TemporaryDirectory() as folder:
            sumo_ring.build(Path(folder), r_delta)
            sumo_ring.place(Path(folder), 1, car)
            theirs = sumo_ring.run(Path(folder), seconds, 0.1)[0] / (SPEED_MS * seconds)
        ours = gw.simulate(r_delta, R_C, 0, cycles=200).east
        report(f"r_delta={r_delta}", f"{theirs:.4f}, ours {ours:.4f}", f"{theirs - ours:+.4f}")
        require(abs(theirs - ours) < 0.005, "SUMO's lone car")
