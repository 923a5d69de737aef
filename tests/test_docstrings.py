"""Every public name has a numpydoc docstring, and its examples run."""

import doctest
import inspect
import subprocess
from functools import partial

import numpy as np
import pytest
from helpers import ENVIRONMENT, ROOT
from numpydoc.docscrape import NumpyDocString
from test_promises import RETURNED, members

import visco_rom as vr

# What docs/api.md says that the examples start from.
SET_UP, CASE = (
    (ROOT / "docs/api.md").read_text().split(f"```{language}\n")[1].split("```")[0]
    for language in ("python", "toml")
)


def documented():
    for name in vr.__all__:
        value = getattr(vr, name)
        yield name, value
        for member in members(value) if name in RETURNED else ():
            if callable(getattr(value, member, None)):
                yield f"{name}.{member}", getattr(value, member)


OBJECTS = dict(documented())


@pytest.mark.parametrize("name", OBJECTS)
def test_a_docstring_describes_each_argument_and_attribute(name):
    value = OBJECTS[name]
    doc = NumpyDocString(inspect.getdoc(value))
    assert doc["Summary"][0].endswith(".")
    assert doc["Examples"] or "." in name

    def listed(section):
        return {word.strip(" *") for one in doc[section] for word in one.name.split(",")}

    if name in RETURNED:
        for member in set(members(value)) - listed("Attributes"):
            assert inspect.getdoc(inspect.getattr_static(value, member, None)), member
            assert member not in getattr(value, "__dataclass_fields__", ()), member
    elif not (inspect.isclass(value) and issubclass(value, BaseException)):
        signature = inspect.signature(value)
        assert listed("Parameters") == set(signature.parameters) - {"self"}
        assert doc["Returns"] or inspect.isclass(value) or signature.return_annotation is None


@pytest.fixture(scope="module")
def names():
    found = {"np": np}
    exec(SET_UP, found)
    return found


@pytest.mark.parametrize(
    "name", [name for name, one in OBJECTS.items() if ">>>" in inspect.getdoc(one)]
)
def test_an_example_prints_what_it_shows(name, names, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "case.toml").write_text(CASE)
    if name == "scaling_study":  # Its jobs need the environment from before this process had MPI.
        monkeypatch.setattr("subprocess.run", partial(subprocess.run, env=ENVIRONMENT))
    test = doctest.DocTestParser().get_doctest(
        inspect.getdoc(OBJECTS[name]), dict(names), name, None, 0
    )
    results = doctest.DocTestRunner(verbose=False).run(test)
    assert results.attempted
    assert not results.failed
