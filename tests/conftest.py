import os

import pytest
from hypothesis import settings

import testexec
from tests import postgres
from tests.rig import Rig
from tests.support import need_postgresql

settings.register_profile("repeatable", derandomize=True, database=None, deadline=None)
settings.load_profile("repeatable")


@pytest.hookimpl(wrapper=True, optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, since many tests wait for a served bench or a browser."""
    return (yield) + 1


@pytest.fixture
def rig():
    return Rig()


@pytest.fixture(scope="session")
def wafer(tmp_path_factory):
    """A whole wafer of diffpair: its summary and its store, which tests must not change."""
    db = tmp_path_factory.mktemp("wafer") / "wafer.db"
    return testexec.run_lot("diffpair", db=db, lot="L1", seed=1), db


@pytest.fixture
def racks(monkeypatch):
    """The simulated racks that runs build in this process, to look behind their instruments."""
    from testexec.station import backend

    built, build = [], backend.build_rack

    def remember(*arguments):
        built.append(build(*arguments))
        return built[-1]

    monkeypatch.setattr(backend, "build_rack", remember)
    return built


@pytest.fixture(scope="session")
def postgresql_server():
    if url := os.environ.get(postgres.URL_VARIABLE):
        yield url
    else:
        need_postgresql()
        with postgres.Server() as server:
            yield server.url


@pytest.fixture
def postgresql(postgresql_server):
    """The URL of an empty database."""
    return postgres.new_database(postgresql_server)


@pytest.fixture(params=["sqlite", "postgresql"])
def db(request):
    return "testexec.db" if request.param == "sqlite" else request.getfixturevalue("postgresql")
