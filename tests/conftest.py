import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

for variable in (
    "MOCOLAB_DB",
    "MOCOLAB_BROKER",
    "MOCOLAB_SERVER",
    "MOCOLAB_TOKEN",
    "MOCOLAB_LEASE_SECONDS",
    "COLUMNS",
):
    os.environ.pop(variable, None)


@pytest.fixture(scope="session")
def public_data():
    if not os.environ.get("MOCOLAB_PUBLIC_DATA"):
        pytest.skip("MOCOLAB_PUBLIC_DATA does not name a folder of public instances")
    return Path(os.environ["MOCOLAB_PUBLIC_DATA"])
