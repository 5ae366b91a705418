import pytest

import fem_forage as ff
from fem_forage.domain.layout import Layout


@pytest.fixture
def layout(tmp_path):
    """Writes a file, unless the content is None, and reads it as a domain's outline."""

    def of(name, content, **keys):
        path = tmp_path / name
        if content is not None:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return Layout(ff.Scenario(domain={"outline": ff.File(path, **keys)}))

    return of


@pytest.fixture
def read(layout):
    return lambda name, content, **keys: layout(name, content, **keys).outline.polygon(0)
