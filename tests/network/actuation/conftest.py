import pytest

import sumo_programs


@pytest.fixture(scope="session")
def cross(tmp_path_factory):
    return sumo_programs.junction(tmp_path_factory.mktemp("cross"), sumo_programs.CROSS)
