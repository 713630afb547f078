import pytest

from metrolib.data import DataSource, read_source, read_table


@pytest.fixture
def write(tmp_path):
    def write(content, name="log.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def read(write):
    """A table from the content of one file or several; in UTC unless the keys say otherwise."""

    def read(*contents, only=None, **keys):
        files = [write(content, f"log{number}.csv") for number, content in enumerate(contents, 1)]
        return read_source(DataSource(files=files, **{"timezone": "UTC", **keys}), columns=only)

    return read


@pytest.fixture
def table_of(write):
    return lambda content, **keys: read_table(write(content, "table.csv"), **keys)
