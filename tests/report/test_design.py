"""The design in what is written about a run, and the notice where none was declared."""

import html

import numpy as np

from netimpute_core.analysis.by_wave import imputed_by_wave
from netimpute_core.analysis.lesson_design import with_and_without_design
from netimpute_core.chains.run import run_chains
from netimpute_core.chains.settings import make_settings
from netimpute_core.examples import EXAMPLES
from netimpute_core.project.project import Project, open_project, project_bytes
from netimpute_core.proposals.declarations import declared_in
from netimpute_core.report.document import html_report
from netimpute_core.report.paragraph import methods_paragraph
from netimpute_core.study.build import build_study
from tests.examples.cohort import cohort_fit
from tests.ui.support import open_page, rerun, text_of

COHORT = EXAMPLES["cohort"]


def test_the_paragraph_and_the_report_state_the_design():
    text = methods_paragraph(cohort_fit())
    for words in (
        "8 groups of 'class' within 2 groups of 'school'",
        "'friends' and 'mood' were imputed as repeated measures over 2 waves",
        "120 and 114 people were enrolled",
        "'sport' was treated as ordinal",
        "'stress' is computed as q1 + q2 + q3",
    ):
        assert words in text
    assert "gaps remain" not in text
    report = html.unescape(html_report(cohort_fit()))
    assert all(str(each) in report for each in declared_in(COHORT.study))


def test_the_project_file_keeps_the_design():
    given = COHORT.constraints | {"structural": {"friends1": ["school", "class"]}}
    fit = cohort_fit()
    opened = open_project(project_bytes(Project(constraints=given, fit=fit)))
    assert (opened.constraints, opened.fit.study.design) == (given, fit.study.design)
    assert opened.fit.completed(2).table.equals(fit.completed(2).table)
    for name, each in fit.study.attributes.items():
        np.testing.assert_array_equal(opened.fit.study.attributes[name].missing, each.missing)


def test_broken_rules_get_a_notice_only_where_they_are_undeclared():
    assert not cohort_fit().undeclared_rules
    plain = build_study(COHORT.survey.data, COHORT.survey.networks, id="id")
    fit = run_chains(plain, make_settings(m=1, maxit=1, seed=1))
    done = fit.completed(1).table
    (notice,) = [each for each in fit.events if "'cigarettes' applies only if" in each]
    assert f"{(done.smokes == 'no').sum()} people break that" in notice
    assert "In all observed data" in text_of(open_page("download", fit=fit))


def test_the_lesson_counts_impossible_answers_only_without_the_design():
    table = with_and_without_design()
    assert len(table) == 5
    assert (table["Nothing declared"] > 0).sum() >= 3  # the others can hold by luck
    assert not table["With the design"].any()


def test_convergence_is_summarised_by_wave_and_by_group():
    fit = cohort_fit()
    gaps, table = fit.study.attributes["mood2"].missing, imputed_by_wave(fit, "mood")[0]
    drawn = np.mean([fit.completed(k).table.mood2[gaps].mean() for k in (1, 2)])
    np.testing.assert_allclose(
        table.loc[2, ["gaps", "observed", "imputed"]].astype(float),
        [14, fit.study.table.mood2.mean(), drawn],
    )
    assert list(
        open_page("convergence", fit=fit, pages={"convergence.tab": "Waves"})
        .dataframe[0]
        .value.Name
    ) == ["friends1", "friends2"]
    app = open_page("convergence", fit=fit, pages={"convergence.tab": "Groups"})
    app.selectbox(key="convergence.by_group").select("cigarettes")
    assert rerun(app).dataframe[0].value.Group.str.startswith("class C").all()
