import pytest
from soak import Soak
from soak_report import grows_steadily


@pytest.mark.long
def test_a_short_soak_finds_no_fault(qapp, tmp_path):
    report = Soak(tmp_path, seed=3).run(48)
    assert not report.faults, str(report)
    assert report.actions.total() == 48
    assert all(report.claims.values()), "A check found nothing on screen to check"


def test_one_step_up_is_no_leak_but_steady_growth_is():
    assert not grows_steadily([300, 340, 341, 370], slack=5)
    assert grows_steadily([300, 300, 306, 312], slack=5)
