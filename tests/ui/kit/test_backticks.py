import pytest

from netimpute_core.ui.kit.backticks import with_backticks

NAMES = ["test score", "test score 2", "Wave 1_indegree", "a + b", "age"]


@pytest.mark.parametrize(
    ("typed", "read"),
    [
        ("test score ~ age*Wave 1_indegree", "`test score` ~ age*`Wave 1_indegree`"),
        ("test score 2 ~ log(test score)", "`test score 2` ~ log(`test score`)"),
        ("`test score` ~ `old test score`", "`test score` ~ `old test score`"),
        ("age ~ a + b + test scores", "age ~ a + b + test scores"),
    ],
)
def test_names_with_spaces_need_no_backticks(typed, read):
    assert with_backticks(typed, NAMES) == read
