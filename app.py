"""The app. Start it with `netimpute`, or with `streamlit run app.py`."""

import streamlit as st

from netimpute_core.ui.kit.layout import show_error
from netimpute_core.ui.lifespan import FRAME, MIDDLEWARE, lifespan

# The frame lives apart from pages/, or Streamlit would run a deep link's page without it.
app = st.App(FRAME, lifespan=lifespan, middleware=MIDDLEWARE, on_script_error=show_error)
