import pytest
from support.watched_fleet import WatchedFleet


@pytest.fixture(params=["unit", "kiva"])
def make_fleet(request, tmp_path):
    fleets = []

    def make(*arguments, **options):
        fleets.append(WatchedFleet(tmp_path, *arguments, model=request.param, **options))
        return fleets[-1]

    yield make
    for fleet in fleets:
        fleet.kill_manager()
