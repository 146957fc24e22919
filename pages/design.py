"""Design: classes, waves, totals and filter questions, proposed from the data and confirmed by her."""

import streamlit as st

from netimpute_core.ui.kit.design_state import unseen_proposals
from netimpute_core.ui.kit.guards import need_study
from netimpute_core.ui.kit.layout import header
from netimpute_core.ui.kit.steps import next_step
from netimpute_core.ui.views.constraint_editor import fitting_study
from netimpute_core.ui.views.design_editor import edit_declaration
from netimpute_core.ui.views.design_lists import show_declared, show_proposals

header("design", "Say how your study was run, so that every imputed answer is a possible one.")
study = need_study(constrained=False)
with st.container():
    fitting_study(study)
with st.container():
    show_proposals(study)
with st.container():
    show_declared(study)
edit_declaration(study)
next_step("design", primary=not unseen_proposals())
