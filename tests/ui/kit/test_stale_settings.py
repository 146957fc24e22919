from netimpute_core.errors import NetimputeError
from netimpute_core.ui.kit.stale_settings import keep_valid


def refuse_gone(trial):
    if "gone" in str(trial):
        raise NetimputeError("There is no 'gone'.")


def test_only_the_parts_that_do_not_fit_are_dropped():
    given = {
        "m": 7,
        "models": ["y ~ gone", "z ~ x"],
        "method": {"*": "pmm", "gone": "norm"},
        "targets": ["gone"],
        "net_dependence": {"forbidden": [("a", "b"), ("a", "gone"), ("b", "c")]},
    }
    valid = keep_valid(given, refuse_gone)
    assert valid.kept == {
        "m": 7,
        "models": ["z ~ x"],
        "method": {"*": "pmm"},
        "net_dependence": {"forbidden": [("a", "b"), ("b", "c")]},
    }
    assert [name for name, _ in valid.dropped] == ["models", "method", "targets", "net_dependence"]


def test_a_setting_that_needs_a_later_one_stays():
    def tuning_needs_its_method(trial):
        if "method_options" in trial and "method" not in trial:
            raise NetimputeError("No such parameter.")

    given = {"method_options": {"age": {"ntree": 3}}, "method": "rf"}
    assert keep_valid(given, tuning_needs_its_method).kept == given
