"""Every public docstring gives types and true defaults, and its examples run."""

import ast
import dataclasses
import doctest
import inspect
import re
import shutil

import pytest
import yaml
from matplotlib import pyplot

import pseudofsr
from projects import ROOT, Project

PUBLIC = {name: getattr(pseudofsr, name) for name in pseudofsr.__all__}
FUNCTIONS = {name: each for name, each in PUBLIC.items() if not inspect.isclass(each)}
CLASSES = {
    name: each
    for name, each in PUBLIC.items()
    if inspect.isclass(each) and not issubclass(each, Exception)
}


def own_members(cls):
    """The public methods and properties, but not those that scikit-learn supplies."""
    for name, member in inspect.getmembers(cls):
        function = getattr(member, "fget", None) or getattr(member, "func", member)
        is_ours = inspect.isfunction(function) and function.__module__.startswith("pseudofsr.")
        if not name.startswith("_") and is_ours:
            yield name, member


MEMBERS = {
    f"{name}.{key}": member for name, cls in CLASSES.items() for key, member in own_members(cls)
}


def docstring(thing):
    return inspect.cleandoc(thing.__doc__ or "")


def examples(thing):
    return doctest.DocTestParser().get_examples(docstring(thing))


def section(thing, title):
    """The entries of a numpydoc section, each as its first line and its description."""
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", docstring(thing), flags=re.MULTILINE)
    text = dict(zip(parts[1::2], parts[2::2], strict=True)).get(title, "")
    return re.findall(r"^(\S.*)((?:\n {4}.*)*)", text, re.MULTILINE)


def declared(thing, title):
    """What stands after the colon, for each name in a section that has a meaning below it."""
    found = {}
    for line, meaning in section(thing, title):
        names, _, declaration = line.partition(" : ")
        assert meaning.strip(), f"No meaning is given below {line!r}."
        assert declaration.partition("default=")[0].strip(), f"{line!r} gives no type."
        found.update({name.lstrip("*"): declaration for name in names.split(", ")})
    return found


def for_each(things):
    return pytest.mark.parametrize("thing", things.values(), ids=things)


# A method with neither is a step of the library's own, which one line describes.
METHODS = {
    name: each
    for name, each in MEMBERS.items()
    if inspect.isroutine(each) and (section(each, "Parameters") or examples(each))
}
# The other classes are results, which a user is given and does not construct.
ESTIMATORS = {name: each for name, each in CLASSES.items() if hasattr(each, "get_params")}


@pytest.fixture(scope="module")
def after_a_run(tmp_path_factory):
    """A folder as `make run` leaves it, but for prostate alone and with fewer replicates."""
    config = yaml.safe_load((ROOT / "config/config.yaml").read_text())
    config.update(replicates=20, datasets={"prostate": config["datasets"]["prostate"]})
    project = Project(tmp_path_factory.mktemp("examples"), config)
    shutil.copytree(ROOT / "data", project.folder / "data")
    project.run()
    return project.folder


@pytest.mark.filterwarnings("error::pseudofsr.FSRWarning", "error::pseudofsr.ConvergenceWarning")
@for_each({name: each for name, each in (PUBLIC | MEMBERS).items() if examples(each)})
def test_examples_run_as_they_are_pasted(thing, after_a_run, monkeypatch):
    monkeypatch.chdir(after_a_run)
    test = doctest.DocTest(examples(thing), {}, "example", None, None, docstring(thing))
    report = []
    outcome = doctest.DocTestRunner(verbose=False).run(test, out=report.append)
    pyplot.close("all")
    assert not outcome.failed, "".join(report)


@for_each(FUNCTIONS | CLASSES)
def test_there_is_an_example_that_is_not_skipped(thing):
    assert any(not each.options.get(doctest.SKIP) for each in examples(thing))


@for_each(FUNCTIONS | ESTIMATORS | METHODS)
def test_each_parameter_has_a_type_and_its_true_default(thing):
    parameters = {k: v for k, v in inspect.signature(thing).parameters.items() if k != "self"}
    documented = declared(thing, "Parameters")
    assert documented.keys() == parameters.keys()
    for name, parameter in parameters.items():
        _, has_default, default = documented[name].partition(", default=")
        assert bool(has_default) == (parameter.default is not parameter.empty), name
        if has_default:  # by repr, since False == 0 and 1.0 == 1
            assert repr(ast.literal_eval(default)) == repr(parameter.default), name


@for_each(FUNCTIONS | METHODS)
def test_what_is_returned_is_described(thing):
    returns_nothing = inspect.signature(thing).return_annotation is None
    assert returns_nothing or any(meaning for _, meaning in section(thing, "Returns"))


@for_each(CLASSES)
def test_attributes_are_described(thing):
    documented = declared(thing, "Attributes")
    assert documented
    if dataclasses.is_dataclass(thing):
        fields = {field.name for field in dataclasses.fields(thing)}
        public = {name for name in fields if not name.startswith("_")}
        # Most fields of an Analysis are internal, and to describe them would be a promise.
        assert public <= documented.keys() or thing is pseudofsr.Analysis
        assert documented.keys() <= {*fields, *dir(thing)}
