"""A quick part of `benchmarks.trust`: each family at the two tighter tolerances."""

import pytest

from benchmarks.families import FAMILIES, TOLERANCES
from benchmarks.trust import judge


@pytest.mark.parametrize("turn", [1, 2])
@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.__name__)
def test_a_result_that_claims_its_tolerance_meets_it(family, turn):
    verdict = judge((turn + len(TOLERANCES)) * len(FAMILIES) + FAMILIES.index(family))
    assert verdict.claimed, verdict.remark
    assert verdict.error <= verdict.tolerance
