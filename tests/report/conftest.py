import pytest

from netimpute_core import netmice
from netimpute_core.project.project import Project
from tests.exports.runs import HOSTILE
from tests.support import paper_example


@pytest.fixture(scope="session")
def project():
    """A run whose names are markup, and a regression on them."""
    data, networks = paper_example()
    data = data.rename(columns={"age": HOSTILE})
    networks = {"</script><b>friends": networks["friends"], "advice": networks["advice"]}
    fit = netmice(data, networks, m=3, maxit=8, seed=5)
    return Project(
        fit=fit, pages={"analyse.formula": f"performance ~ `{HOSTILE}` + advice_indegree"}
    )
