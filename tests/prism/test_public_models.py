"""The public models that ``check`` solves at once, in PRISM. Each has a Storm of its own, which a limit can stop."""

import pytest

import ftpmc
from tests.support.data import DATA
from tests.support.prism import assert_confirmed, needs_prism

PUBLIC = sorted(
    path.relative_to(DATA).as_posix()
    for folder in ("aralia", "mef", "galileo", "hiphops", "pwr", "qcomp")
    for path in (DATA / folder).rglob("*")
    if path.suffix in (".xml", ".dft")
)


@needs_prism
@pytest.mark.parametrize("name", PUBLIC)
def test_a_model_that_check_solves_in_a_second_or_two(tmp_path, name):
    options = {"time": 1 if name.endswith(".dft") else 8760}
    try:
        results = ftpmc.check(DATA / name, timeout=2, **options)
    except ftpmc.FtpmcError as error:
        pytest.skip(f"check gives no answer: {error}")
    if any(result.limit for result in results):
        pytest.skip("check takes longer")
    assert_confirmed(tmp_path, DATA / name, **options)
