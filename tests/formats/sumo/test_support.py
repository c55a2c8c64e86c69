"""Nothing is dropped in silence: all that SUMO knows has a mark, and what we lack is named."""

import subprocess
from xml.etree import ElementTree

import pytest

import greenwave as gw
from greenwave._formats.sumo import support
from greenwave._formats.sumo.support import MODELLED, NOT_MODELLED, attribute_marks, marks
from scenes import ENDS, FEW, build, crossroads, flow, program, tool, town
from scenes import configure as scene

XSD = "{http://www.w3.org/2001/XMLSchema}"


class Schema:
    """A schema with all that it includes."""

    def __init__(self, path):
        self.named, self.paths = {}, set()
        self.roots = self._load(path).findall(f"{XSD}element")

    def _load(self, path):
        self.paths.add(path.resolve())
        root = ElementTree.parse(path).getroot()
        for each in root:
            if each.tag != f"{XSD}include":
                self.named[each.tag, each.get("name")] = each
            elif (other := path.parent / each.get("schemaLocation")).resolve() not in self.paths:
                self._load(other)
        return root

    def parts(self, declaration):
        """The declarations of an element's attributes and children."""
        for key in ("type", "base"):
            if (name := (f"{XSD}complexType", declaration.get(key))) in self.named:
                yield from self.parts(self.named[name])
        for each in declaration:
            each = self.named[each.tag, each.get("ref")] if each.get("ref") else each
            is_part = each.tag in (f"{XSD}attribute", f"{XSD}element")
            yield from [each] if is_part else self.parts(each)


def marked_names(schema, element, tag):
    """The name and the mark of all that lies in an element, as far down as is modelled."""
    for part in schema.parts(element):
        name = part.get("name")
        if part.tag == f"{XSD}attribute":
            yield f"{name} of <{tag}>", attribute_marks(tag).mark(name)
            continue
        yield f"<{name}>", marks("elements").mark(name)
        if marks("elements").mark(name) == MODELLED:
            yield from marked_names(schema, part, name)


@pytest.mark.parametrize("kind", ["net", "routes", "additional"])
def test_every_element_and_attribute_of_sumos_schemas_has_a_mark(kind):
    path = (tool("sumo").home or pytest.skip("needs SUMO's data")) / f"data/xsd/{kind}_file.xsd"
    schema = Schema(path)
    [root] = [each for each in schema.roots if each.get("name") == kind]
    found = dict(marked_names(schema, root, kind))
    assert {"net": "speed of <lane>"}.get(kind, "until of <stop>") in found
    assert [name for name, mark in found.items() if mark is None] == []


def test_every_option_of_sumo_has_a_mark_with_its_default_and_its_other_names(tmp_path):
    subprocess.run([tool("sumo").path, "--save-template=all.xml"], cwd=tmp_path, check=True)
    options = ElementTree.parse(tmp_path / "all.xml").findall("*/*")
    assert len(options) > 300
    assert [each.tag for each in options if not marks("options").mark(each.tag)] == []
    assert list(support.uses_of_options({each.tag: each.get("value") for each in options})) == []
    others = {name: each.tag for each in options for name in each.get("synonymes", "").split()}
    assert others.items() <= support.synonyms().items()


def test_the_defaults_that_we_give_for_a_type_are_sumos(tmp_path):
    """SUMO drives just the same with all of them set."""
    known = attribute_marks("vType")
    names = [name for name, mark in known.marks.items() if mark == NOT_MODELLED]
    defaults = [(name, known.defaults[name][0]) for name in names if known.defaults[name][0]]
    assert len(defaults) > 20
    folder, results = crossroads(tmp_path, lanes=2), []
    traffic = "".join(flow(way, 400) for way in ("we", "wn", "ew", "es", "sw", "ns"))
    for attributes in ([], defaults):
        text = " ".join(f'{name}="{value}"' for name, value in attributes)
        path = scene(folder, traffic, f'<vType id="DEFAULT_VEHTYPE" {text}/>', end=400)
        assert gw.network.read(path).notes == ()
        command = [tool("sumo").path, "-c", path, "--tripinfo-output", tmp_path / "trips.xml"]
        subprocess.run(command, check=True, capture_output=True)
        results.append([each.attrib for each in ElementTree.parse(command[-1]).iter("tripinfo")])
    assert results[0] == results[1] != []


def notes(path):
    with pytest.warns(UserWarning) as said:
        found = gw.network.read(path).notes
    assert len(said) == len(found)
    return found


def test_all_that_is_not_modelled_is_named_in_one_warning(tmp_path):
    traffic = f"""
        <vType id="a" lcStrategic="0" jmTimegapMinor="2" acel="1">
            <param key="has.glosa.device" value="true"/></vType>
        <trip id="t" type="a" depart="0" {ENDS} departSpeed="random">
            <stop lane="mill-market_0" until="60"/></trip>
        <flwo id="f"/>"""
    places = '<rerouter id="r" edges="west-mill"><interval begin="0" end="9"/></rerouter>'
    assert notes(town(tmp_path, traffic, places, mesosim="true", sclae=2)) == (
        "the model leaves out timetables (until of <stop>); the mesoscopic model (--mesosim); "
        "<rerouter>; jmTimegapMinor, lcStrategic of <vType>; has.glosa.device of <param>; "
        'departSpeed="random" of <trip>; '
        "what it does not know: acel of <vType>; <flwo>, --sclae",
    )


def test_the_warning_stays_short(tmp_path):
    attributes = " ".join(f'name{at}="1"' for at in range(500))
    [note] = notes(town(tmp_path, FEW, f'<vType id="a" {attributes}/>'))
    assert len(note) < 500
    assert note.endswith("and 460 more")


def test_defaults_outputs_and_looks_are_not_warned_of(tmp_path):
    additional = """
        <vType id="a" color="red" lcStrategic="1.00"><param key="has.toc.device" value="false"/>
            <param key="mine" value="1"/></vType>
        <inductionLoop id="d" lane="west-mill_0" pos="9" file="d.xml"/><poi id="p" x="0" y="0"/>"""
    options = {"mesosim": "no", "max_depart_delay": "-1.0", "time_to_impatience": "0:03:00"}
    options |= {"fcd_output": "a.xml", "seed": 1, "device.rerouting.probability": 0, "W": "true"}
    assert gw.network.read(town(tmp_path, FEW, additional, **options)).notes == ()


def test_what_sumo_drops_from_an_unsorted_file_is_dropped_and_named(tmp_path):
    flows = [("w1", 0, 6), ("w2", 300, 6), ("s1", 0, 5), ("s2", 300, 20)]
    traffic = "".join(
        f'<flow id="{name}" {ENDS} begin="{begin}" end="{begin + 300}" period="{period}"/>'
        for name, begin, period in flows
    )
    with pytest.warns(UserWarning, match=r"rou\.xml are not sorted, so SUMO drops flow 's1', and"):
        assert gw.network.read(town(tmp_path, traffic)).vehicles == 115


def test_a_program_in_a_route_file_is_named_and_does_not_run(tmp_path):
    with pytest.warns(UserWarning, match="SUMO ignores <tlLogic> in a route file"):
        scenario = gw.network.read(town(tmp_path, program("mill", (9, "G" * 14)) + FEW))
    assert scenario._source.scenario.running["mill"].name == "0"


def railway(folder, kind):
    """A road with a signal, and a track that crosses it at `x` or else has a signal at `s`."""
    places = {"a": (0, 0), "b": (200, 0), "x": (400, 0), "c": (600, 0)}
    places |= {"p": (400, -900), "s": (400, -400), "q": (400, 900)}
    kinds = {"b": "traffic_light", "x" if kind == "rail_crossing" else "s": kind}
    nodes = "".join(
        f'<node id="{name}" x="{x}" y="{y}" type="{kinds.get(name, "priority")}"/>'
        for name, (x, y) in places.items()
    )
    track = ["ps", "sx", "xq"] if kind == "rail_crossing" else ["ps", "sq"]
    edges = "".join(
        f'<edge id="{name}" from="{name[0]}" to="{name[1]}" '
        f'allow="{"rail" if name in track else "passenger"}"/>'
        for name in ["ab", "bx", "xc", *track]
    )
    traffic = '<vType id="t" vClass="rail"/><flow id="car" from="ab" to="xc" period="9"/>'
    traffic += f'<flow id="train" type="t" from="ps" to="{track[-1]}" period="300"/>'
    return build(folder, nodes, edges), traffic


def test_a_rail_signal_is_named_and_its_trains_are_left_out_of_the_mean(tmp_path):
    path = scene(*railway(tmp_path, "rail_signal"))
    with pytest.warns(UserWarning):
        scenario = gw.network.read(path)
    assert (scenario.signals, scenario.vehicles) == (("b",), 100)
    assert scenario.notes == (
        'the model leaves out rail signals (type="rail_signal" of <junction>)',
        "trains that meet no road are left out: train.0, train.1, train.2",
    )


def test_a_rail_crossing_may_have_parameters_and_is_no_signal_of_ours(tmp_path):
    logic = '<tlLogic id="x" programID="0"><param key="time-gap" value="20"/></tlLogic>'
    with pytest.warns(UserWarning, match="leaves out rail crossings"):
        scenario = gw.network.read(scene(*railway(tmp_path, "rail_crossing"), logic))
    assert (scenario.signals, scenario.vehicles) == (("b",), 103)
