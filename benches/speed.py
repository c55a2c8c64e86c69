"""Measure greenwave's speed and memory, on Linux: ``python benches/speed.py [SECTION ...]``.

Every result is checked before it counts. The peers come from the dependency group ``peers``.
"""

import argparse
import importlib

SECTIONS = {
    "kernels": ["yardsticks", "tiers", "threads", "fine_offsets", "ctrl_c", "growth"],
    "peers": ["paper_run", "lone_car"],
    "scale": ["store", "dask", "ten_million"],
}


def main() -> None:
    modules = {section: module for module, sections in SECTIONS.items() for section in sections}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of: {', '.join(modules)}")
    chosen = parser.parse_args().sections or modules
    if unknown := set(chosen) - set(modules):
        parser.error(f"there is no section {unknown.pop()!r}")
    # Import first, so that a missing peer shows before the wait.
    for section in [getattr(importlib.import_module(modules[name]), name) for name in chosen]:
        print(section.__doc__, flush=True)
        section()


if __name__ == "__main__":
    main()
