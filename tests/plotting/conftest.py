import pytest
from plotting.synthetic import network_result, with_weights


@pytest.fixture(scope="session")
def result():
    return network_result()


@pytest.fixture(scope="session")
def weighted(result):
    return with_weights(result)
