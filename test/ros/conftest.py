import pytest
from support.ros_fleet import NETWORK, REPOSITORY, Outsider, running_fleet

from warehouse_fleet.site import load_site


@pytest.fixture(autouse=True, scope="module")
def private_network():
    with pytest.MonkeyPatch.context() as patch:
        for name, value in NETWORK.items():
            patch.setenv(name, value)
        yield


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    """The tutorial's site, shared by a module. A test leaves no request open and no fault."""
    site = load_site(REPOSITORY / "examples" / "site.yaml", motion="kiva")
    with running_fleet(site, tmp_path_factory.mktemp("fleet"), speed=60, web_port=0) as fleet:
        yield fleet
        assert set(fleet.nodes.starts.values()) == {1}, "a node died"


@pytest.fixture
def outsider(fleet):
    with Outsider(fleet.namespace) as outsider:
        yield outsider
