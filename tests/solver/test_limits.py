"""Under `ulimit`, OpenBLAS waits for ever for a workspace that it cannot have. A run must end all the same."""

import pytest


@pytest.mark.parametrize("limit, threads", [("-v 409600", 1), ("-d 102400", 2), ("-d 204800", 1)])
def test_tight_limit_gives_one_message(limit, threads, run, build):
    if "SHIFTTG_SANITIZE:BOOL=ON" in (build / "CMakeCache.txt").read_text():
        pytest.skip("the sanitizers' shadow memory is beyond any limit")
    solve = [build / "bin" / "shifttg-solve", "-model_extent", "1000,1000", "-frequency", 80]
    threading = {"OPENBLAS_NUM_THREADS": str(threads)}
    result = run("sh", "-c", f'ulimit {limit}; exec "$@"', "sh", *solve, status=1, timeout=30, env=threading)
    assert "memory" in result.stderr.lower() and result.stderr.count("\n") == 1, result.stderr
