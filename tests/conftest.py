import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

from r_glmnet import is_installed, running_glmnet

ROOT = Path(__file__).parents[1]

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
os.environ.setdefault("MPLBACKEND", "agg")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle threads of child processes would spin


def pytest_collection_modifyitems(items):
    """Workers take whole files in this order. With the quickest last, they end together."""
    items.sort(key=lambda item: item.path.parent.name == "data")
    # The imported libraries live to the end, yet the garbage collector would keep visiting them.
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    """Tests run side by side, and the workflow's jobs have one thread each too."""
    import scipy.linalg  # noqa: F401 - its BLAS must be loaded to be limited

    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def glmnet():
    if not is_installed():
        pytest.skip("needs R with glmnet (Debian: r-cran-glmnet)")
    with running_glmnet() as fit:
        yield fit


@pytest.fixture(scope="session")
def golub_file():
    for folder in (ROOT / "downloads", ROOT.parent / "shared" / "data"):
        if (folder / "Golub_Merge.rda").exists():
            return folder / "Golub_Merge.rda"
    pytest.skip("needs Golub_Merge.rda, which `snakemake paper` downloads")
