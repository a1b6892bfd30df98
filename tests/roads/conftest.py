import pytest
import tiny_town


@pytest.fixture(scope="session")
def town(tmp_path_factory):
    """The map of the town, with its suburb."""
    path = tmp_path_factory.mktemp("map") / "town.osm"
    path.write_text(tiny_town.town())
    return path
