import pytest

import crosscheck


@pytest.fixture
def read(tmp_path):
    """`read_table` on some text or bytes."""

    def read(content, name="table.csv", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return crosscheck.read_table(path, **options)

    return read


@pytest.fixture
def values():
    """The values that a table's problem holds, row by row; None where unknown."""

    def values(table):
        problem = table.problem("clustering", k=1)
        labels = table.values(problem)
        return [[labels[j].get(symbol) for j, symbol in enumerate(row)] for row in problem.data.tolist()]

    return values
