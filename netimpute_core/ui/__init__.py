"""The app's frame, its state, and what pages are made of. A page reads like this:

    header("missingness", "See what is missing, and for whom.")            # layout.py
    study = need_study()                                                   # guards.py
    workspace = current()                                                  # session.py, workspace.py
    name = kept(st.selectbox, "Network", list(study.networks), key="missingness.network")
    figure = workspace.cached(("heat map", name), lambda: heat_map(study, name))
    show_figure(figure, f"Each row is what one person said in '{name}'.", key="heat_map")
    next_step("missingness")                                               # steps.py

widgets.py has the widgets that keep their value, option_widgets.py those for the engine's options,
and progress.py runs heavy work in the background.

A page may let `NetimputeError` rise: the frame shows it. Streamlit reads labels, captions, help,
tabs and radio options as Markdown, so users' text goes through `text.escape`; the options of a
selectbox or multiselect and the cells of a dataframe are plain already. The texts given to `header`,
`show_figure` and `show_events` are plain too. `st.cache_data` would be shared by everybody in a room:
use `Workspace.cached`. Offer files with `layout.download`, which only their owner can fetch.
"""
