from netimpute_core.examples import EXAMPLES
from netimpute_core.project.project import Project, project_bytes
from netimpute_core.reading.choices import Choices
from netimpute_core.ui.views.data_editors import edited
from tests.reading.support import column, counts, read, ties, uploads
from tests.ui.support import HOSTILE_NAME, open_page, reload, rerun, text_of, workspace_of

PEOPLE = "id,age / a,31 / b, / c,40"
MATRIX = "id,a,b,c / a,0,1,0 / b,0,0,0 / c,0,0,0"


def drop(app, files):
    app.file_uploader[0].set_value(
        [(each.name, each.content, "text/plain") for each in uploads(files)]
    )
    return rerun(app)


def on_tab(tab, files):
    return open_page("data", uploads=tuple(uploads(files)), pages={"data.tab": tab})


def test_one_click_loads_an_example_as_it_was_simulated():
    for name, example in EXAMPLES.items():
        app = open_page("data")
        app.button(key=f"data.example.{name}").click()
        assert "simulated" in text_of(rerun(app))
        study = workspace_of(app).study
        assert (study.ids, study.rules) == (example.study.ids, example.study.rules)
        for network in example.study.networks.values():
            assert study.networks[network.name].ties.tobytes() == network.ties.tobytes()
    assert [each.name for each in workspace_of(drop(app, MATRIX)).project.uploads] == ["net.csv"]
    assert workspace_of(app).project.constraints == {}


def test_dropped_files_are_read_replaced_and_removed():
    app = drop(open_page("data"), {"people": PEOPLE, "net": MATRIX})
    assert [each.value for each in app.metric] == ["3", "1", "1", "1", "0"]
    drop(app, MATRIX.replace("b,0,0,0", "b,NA,0,NA"))
    assert counts(workspace_of(app).reading) == (1, 2, 0)
    drop(app, "id,a,b,c / a,0,0,1 / b,0,0,1 / c,1,1,0")  # its mask, under the same name
    assert counts(workspace_of(app).reading) == (1, 1, 4)
    workspace_of(app).remember("data.tab", "Files")
    app = reload(app, "data")
    app.button(key="data.remove.0").click()
    assert list(workspace_of(rerun(app)).study.attributes) == []


def test_a_doubt_blocks_until_it_is_confirmed_and_can_be_changed():
    app = on_tab("Answers and defaults", "0 1 10 / 9 0 10 / 10 10 0")
    assert "2 questions" in text_of(app)
    assert app.button(key="next_step").disabled
    app.button(key="data.confirm").click()
    assert not rerun(app).button(key="next_step").disabled
    assert counts(workspace_of(app).reading) == (1, 1, 4)
    app = reload(app, "data")
    app.selectbox(key="data.answer.tie-code:9").set_value("real")
    assert counts(workspace_of(rerun(app)).reading) == (2, 0, 4)


def test_the_school_is_chosen_before_questions_about_its_people():
    rows = "1,1,2,3 / 1,2,1,3 / 1,3,, / 2,1,2, / 2,2,1,"
    app = on_tab("Variables", f"school,id,friend1,friend2 / {rows}")
    assert "More may follow" in text_of(app)
    assert len(app.radio) == 1
    app.radio[0].set_value("only 1")
    app.button(key="data.confirm.second-key:school").click()
    assert "1 person names nobody" in text_of(rerun(app))


def test_a_list_with_non_respondents_suggests_its_length_as_a_limit():
    app = on_tab("Variables", "id,friend1,friend2 / 1,2,3 / 2,1,3 / 3,, / 4,1,")
    assert "room for" not in text_of(app)
    app.radio[0].set_value("missing")
    app.button(key="data.confirm.silent:net.csv").click()
    assert "room for 2 people" in text_of(rerun(app))


def test_unused_columns_come_last_and_share_one_note():
    app = on_tab("Variables", "id,k,l,m,n,age / a,1,1,1,1,31 / b,1,1,1,1, / c,1,1,1,1,40")
    assert app.dataframe[0].value["Name"].tolist() == ["age", *"klmn"]
    assert "as they are: 'k', 'l', 'm', 'n'." in text_of(app)
    assert "'k' is not used" not in text_of(app)


def test_she_is_told_when_no_network_was_found():
    assert "No network was found" in text_of(on_tab("Variables", PEOPLE))


def test_a_network_is_corrected_in_place():
    app = on_tab("Networks", {"people": PEOPLE, "net": MATRIX})
    app.multiselect(key="data.network.net.Non-respondents").select("c")
    rerun(app).text_input(key="data.network.net.Name").set_value(HOSTILE_NAME)
    assert ties(workspace_of(rerun(app)).reading, HOSTILE_NAME) == "a>b c?a c?b"
    app.text_input(key="data.network.net.Name").set_value("age")
    assert "Nothing was changed" in rerun(app).toast[0].value
    assert list(workspace_of(app).study.networks) == [HOSTILE_NAME]


def test_a_variable_is_corrected_in_place():
    text = "id,region / a,Asia / b,NA / c,other / d,Asia"
    edits = {"Name": "place", "Type": "Several categories", "Missing codes": "other"}
    reading = read(text, **edited(Choices(), read(text), "region", edits).to_dict())
    assert column(reading, "place") == ["Asia", "NA", None, "Asia"]
    assert reading.study.attributes["place"].kind == "multinomial"


def test_an_unreadable_file_can_be_put_right_on_the_page():
    app = on_tab("Files", {HOSTILE_NAME: "id,pupil,age / 1,a,31 / 1,b,25 / 2,c,40"})
    assert f"'{HOSTILE_NAME}.csv' has the id '1' twice" in text_of(app)
    assert "--id" not in text_of(app)
    app.selectbox(key=f"data.source.{HOSTILE_NAME}.csv.Id column").set_value("pupil")
    assert workspace_of(rerun(app)).study.ids == ("a", "b", "c")


def test_rows_and_the_columns_of_an_edge_list_are_chosen():
    people = "id,site / a,x / b,x / c,y / d,y"
    app = on_tab("Files", {"people": people, "net": "from,to,weight / a,b,2 / c,d,3"})
    app.selectbox(key="data.rows.people.csv").set_value("site")
    rerun(app).multiselect(key="data.rows.people.csv.site").select("y")
    rerun(app).selectbox(key="data.source").set_value("net.csv")
    rerun(app).selectbox(key="data.source.net.csv.Who names").set_value("to")
    assert ties(workspace_of(rerun(app)).reading) == "d>c:3"


def test_a_saved_project_opens_and_a_damaged_one_loses_nothing():
    saved = project_bytes(Project(tuple(uploads(MATRIX)), Choices(names={"net": "likes"})))
    app = drop(open_page("data"), {"study.netimpute": saved})
    assert list(workspace_of(app).study.networks) == ["likes"]
    assert "damaged" in text_of(drop(app, {"study.netimpute": saved[:50]}))
    assert list(workspace_of(app).study.networks) == ["likes"]


def test_the_school_chosen_in_a_question_shows_under_files():
    schools = "id,school,age / 1,A,12 / 2,A,13 / 3,A, / 1,B,11 / 2,B,14 / 3,B,12"
    app = open_page(
        "data",
        uploads=tuple(uploads(schools)),
        choices=Choices(answers={"second-key:school": "only B"}),
        pages={"data.tab": "Files"},
    )
    assert [each.value for each in app.multiselect if each.label == "Keep the rows with"] == [["B"]]


def test_a_person_is_checked_by_eye_and_a_column_gets_another_role():
    text = "name,age,friend1,friend2 / Ann,31,Bo,Cy / Bo,25,Ann, / Cy,40,Bo,"
    app = on_tab("Check a person", text)
    assert "Ann named Bo and Cy" in text_of(app)
    shown = next(each.value for each in app.dataframe if "Role" in each.value)
    assert list(shown["In the file"]) == ["Ann", "31", "Bo", "Cy"]
    app.selectbox(key="data.role.net.csv").set_value("friend2")
    rerun(app).selectbox(key="data.role.net.csv.friend2").set_value("unused")
    assert "Cy" not in text_of(rerun(app)).partition("Ann named")[2][:12]
    assert workspace_of(app).project.choices.nominations["friend"] == ("friend1",)
