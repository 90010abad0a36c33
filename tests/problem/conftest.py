import pytest

from qusann.problem.neighborhoods import Hypercube
from qusann.problem.problem import Problem


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """The terms that an energy of the class `kind` finds in a file with these contents."""
    folder = tmp_path_factory.mktemp("problems")

    def read(kind, text, name="problem.txt", **keys):
        (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return Problem(kind(folder / name, **keys), Hypercube()).terms

    return read
