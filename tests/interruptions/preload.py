"""Imported once by the process from which those to be killed are forked, so that they start at once."""

from netimpute_core.chains.run import run_chains
from netimpute_core.chains.settings import make_settings
from netimpute_core.examples import EXAMPLES
from netimpute_core.project.project import Project
from netimpute_core.report.everything import everything
from tests.interruptions import programs

programs.firm_uploads()
_fit = run_chains(EXAMPLES["firm"].study, make_settings(m=2, maxit=2, seed=1))
for _file in everything(Project(fit=_fit)).files:
    _file.content()
