"""Types of vehicle: ``<vType>``, with SUMO's defaults for each class."""

import math
import re
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from greenwave._base.checks import SHARE, Range
from greenwave._formats.sumo.nodes import NOT_NEGATIVE, Node, as_number

# SUMO's defaults for each vClass: length, minGap, accel, decel, maxSpeed, sigma and speedDev.
_CAR = (5.0, 2.5, 2.6, 4.5, 55.56, 0.5, 0.0)
_DEFAULTS = {
    **dict.fromkeys(
        ["passenger", "private", "vip", "hov", "evehicle", "custom1", "custom2"], (*_CAR[:6], 0.1)
    ),
    "taxi": (*_CAR[:6], 0.05),
    "emergency": (6.5, *_CAR[1:]),
    "delivery": (6.5, *_CAR[1:6], 0.05),
    "truck": (7.1, 2.5, 1.3, 4.0, 36.11, 0.5, 0.05),
    "trailer": (16.5, 2.5, 1.1, 4.0, 36.11, 0.5, 0.05),
    "bus": (12.0, 2.5, 1.2, 4.0, 27.78, 0.5, 0.0),
    "coach": (14.0, 2.5, 2.0, 4.0, 27.78, 0.5, 0.05),
    "motorcycle": (2.2, 2.5, 6.0, 10.0, 55.56, 0.5, 0.1),
    "moped": (2.1, 2.5, 1.1, 7.0, 16.67, 0.5, 0.1),
    "bicycle": (1.6, 0.5, 1.2, 3.0, 13.89, 0.5, 0.1),
    "scooter": (1.2, 0.5, 1.2, 3.0, 6.94, 0.5, 0.1),
    "pedestrian": (0.215, 0.25, 1.5, 2.0, 10.44, 0.5, 0.1),
    "tram": (22.0, 2.5, 1.0, 3.0, 22.22, 0.0, 0.0),
    "rail_urban": (109.5, 5.0, 1.0, 3.0, 27.78, 0.0, 0.0),
    "subway": (109.5, 5.0, 2.6, 4.5, 27.78, 0.5, 0.0),
    "rail": (135.0, 5.0, 0.25, 1.3, 44.44, 0.0, 0.0),
    "rail_electric": (200.0, 5.0, 0.5, 1.3, 61.11, 0.0, 0.0),
    "ship": (17.0, 2.5, 0.1, 0.15, 4.12, 0.0, 0.1),
}
# SUMO's desiredMaxSpeed for the classes that have one.
_DESIRED_SPEEDS = {"bicycle": 20 / 3.6, "scooter": 20 / 3.6, "pedestrian": 5 / 3.6}
BUILT_IN = {
    "DEFAULT_VEHTYPE": "passenger",
    "DEFAULT_BIKETYPE": "bicycle",
    "DEFAULT_TAXITYPE": "taxi",
    "DEFAULT_RAILTYPE": "rail",
    "DEFAULT_PEDTYPE": "pedestrian",
}
# Our ranges, which keep the model's arithmetic finite.
_SIZE = Range(0.001, 1e6)
_FACTOR = Range(0.01, 100)
SCALE = Range(0, 1_000)


@dataclass(frozen=True)
class VehicleType:
    """A ``<vType>``. `factor` is its speedFactor: the mean, the deviation, the min and the max."""

    id: str
    vehicle_class: str
    length: float
    gap: float
    accel: float
    decel: float
    tau: float
    sigma: float
    top_speed: float
    own_speed: float
    factor: tuple[float, float, float, float]
    car_follow_model: str
    scale: float


def read_vehicle_type(node: Node, car_follow_model: str, deviation: float) -> VehicleType:
    """The last two are the configuration's defaults. A negative `deviation` is none."""
    attributes = dict(node.element.attrib)
    for inner in node.children():
        if inner.tag.startswith("carFollowing-"):
            attributes |= {**inner.element.attrib, "carFollowModel": inner.tag.partition("-")[2]}
    node = Node(node.path, Element(node.tag, attributes))
    name = node.text("vClass", "passenger")
    length, gap, accel, decel, top_speed, sigma, usual = _DEFAULTS.get(name, _CAR)
    top_speed = node.number("maxSpeed", top_speed, _SIZE)
    own_speed = 1e4 if "maxSpeed" in node else _DESIRED_SPEEDS.get(name, 1e4)
    return VehicleType(
        node.text("id"),
        name,
        node.number("length", length, _SIZE),
        node.number("minGap", gap, Range(0, _SIZE.high)),
        node.number("accel", accel, _SIZE),
        node.number("decel", decel, _SIZE),
        node.number("tau", 1.0, _SIZE),
        node.number("sigma", sigma, SHARE),
        top_speed,
        node.number("desiredMaxSpeed", own_speed, _SIZE),
        _factor(node, usual if deviation < 0 else deviation),
        node.text("carFollowModel", car_follow_model),
        node.number("scale", 1, SCALE),
    )


def _factor(node: Node, deviation: float) -> tuple[float, float, float, float]:
    text = node.text("speedFactor", "1").replace(" ", "")
    spread = re.fullmatch(r"normc?\((.*)\)", text)
    given = [as_number(each) for each in (spread[1].split(",") if spread else [text])][:4]
    mean, deviation, low, high = [*given, *(1.0, deviation, 0.2, 2.0)[len(given) :]]
    if any(map(math.isnan, given)) or not _FACTOR.holds(mean) or not NOT_NEGATIVE.holds(deviation):
        raise node.fault(f"needs a positive number or normc(...) for speedFactor, and has {text!r}")
    low, high = max(min(low, mean), _FACTOR.low), min(max(high, mean), _FACTOR.high)
    return mean, node.number("speedDev", deviation, NOT_NEGATIVE), low, high
