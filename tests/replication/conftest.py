import pytest
from replication.studies import described, fitted, scans


@pytest.fixture(scope="package")
def run():
    model = fitted(scans(50, 0), **described("old", 50))
    assert model.n_clusters_ == 2
    return model
