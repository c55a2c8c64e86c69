"""A figure as an element of the page."""

import io
import re
from typing import TYPE_CHECKING, Any
from xml.etree import ElementTree

if TYPE_CHECKING:
    from markupsafe import Markup
    from matplotlib.figure import Figure

# Text stays text. With a salt of our own, one figure always gives the same ids.
_SETTINGS: Any = {"svg.fonttype": "none", "svg.hashsalt": "greenwave", "svg.image_inline": True}
# Our choices. Lines past this number are drawn as pixels, at these dots an inch.
_MAX_LINES, _DPI = 4_000, 250
# A hundredth of a point is fine enough for a path, and halves the file.
_FINE_DIGITS = re.compile(r"(?<=\.\d\d)\d+")
_NAMESPACE = re.compile(r"^\{.*\}")


def inline(figure: "Figure", name: str, description: str) -> "Markup":
    """Its ids begin with `name`, which keeps them apart from those of the page's other figures.

    The SVG is parsed and written anew. That drops the comments in which matplotlib repeats each
    text, its style sheet, which would hold for the whole page, and all addresses.
    """
    from markupsafe import Markup
    from matplotlib import rc_context

    for ax in figure.axes:
        for lines in ax.collections:
            if len(lines.get_paths()) > _MAX_LINES:
                lines.set_rasterized(True)
    file = io.BytesIO()
    with rc_context(_SETTINGS):
        figure.savefig(file, format="svg", dpi=_DPI)
    root = ElementTree.fromstring(file.getvalue())
    for element in root.iter():
        element.tag = _NAMESPACE.sub("", element.tag)
        element[:] = [it for it in element if not it.tag.endswith(("}metadata", "}style"))]
        element.attrib = dict(_attribute(name, *each) for each in element.attrib.items())
    for image in root.iter("image"):
        del image.attrib["id"]  # nothing refers to it, and two equal pictures would share it
    root.attrib |= {"role": "img", "aria-label": description}
    return Markup(ElementTree.tostring(root, encoding="unicode"))


def _attribute(name: str, key: str, value: str) -> tuple[str, str]:
    key = _NAMESPACE.sub("", key)
    if key == "id":
        return key, f"{name}-{value}"
    if key == "d":
        return key, " ".join(_FINE_DIGITS.sub("", value).split())
    return key, value.replace("#", f"#{name}-", 1) if key in ("href", "clip-path") else value
