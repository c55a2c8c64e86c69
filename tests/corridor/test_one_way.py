import pytest

from greenwave.corridor import diagram, evaluate, optimize, write_sumo


@pytest.fixture
def one_way(street):
    return street(7, 0, 0, 0, green_s=None, green_forward_s=30)


def test_reverse_greens_that_are_all_0_are_none(street, one_way):
    assert street(7, 0, 0, 0, green_s=None, green_forward_s=30, green_reverse_s=0) == one_way
    with pytest.raises(ValueError, match=r"row 1, column green_reverse_s: .* never green"):
        street(0, 0, green_s=None, green_forward_s=30, green_reverse_s=[0, 30])


def test_it_gets_its_green_wave_and_a_diagram_of_one_direction(one_way):
    plan = optimize(one_way, (300, 0), speeds=(1, 1), startup_loss=0)
    assert plan.corridor.offsets == (7, 27, 47, 7)
    back = plan.after.reverse
    assert (back.entered, back.delay, back.bandwidth, len(back.signals)) == (0, None, 0, 4)
    drawn = {each.get_label().split()[0] for each in diagram(plan).axes[1].collections}
    assert drawn == {"forward"}


def test_reverse_traffic_is_refused(one_way, tmp_path):
    for run in (evaluate, optimize, lambda *arguments: write_sumo(*arguments, tmp_path)):
        with pytest.raises(ValueError, match=r"reverse volume must be 0, got 50: .* is one-way"):
            run(one_way, (300, 50))
