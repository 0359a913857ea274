"""What an editor and help() show of the public names."""

import doctest
import inspect
import sys
from typing import Unpack, get_args, get_origin, get_type_hints

import pytest

import thiele as th

PUBLIC = {
    f"{package.__name__}.{name}": getattr(package, name)
    for package in (th, th.pde, th.analytic)
    for name in package.__all__
    if not inspect.ismodule(getattr(package, name))
} | {f"thiele.Result.{name}": member for name, member in vars(th.Result).items() if not name.startswith("_")}
# Their examples start other processes, or draw.
SLOW = ("thiele.study", "thiele.rerun", "thiele.load", "thiele.Result.save", "thiele.Result.plot")
MODELS = [
    name
    for name, each in PUBLIC.items()
    if inspect.isfunction(each) and "numerics" in inspect.signature(each).parameters
]


def examples_of(name):
    """An inherited docstring doesn't count."""
    text = inspect.cleandoc(PUBLIC[name].__doc__ or "")
    return doctest.DocTestParser().get_doctest(text.partition("\nExamples\n--------\n")[2], {}, name, None, None)


def test_every_public_name_has_an_example():
    assert [name for name in PUBLIC if not examples_of(name).examples] == []


@pytest.mark.parametrize("name", [pytest.param(name, marks=[pytest.mark.long] * (name in SLOW)) for name in PUBLIC])
def test_the_example_runs_as_written(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(examples_of(name))
    assert attempted
    assert not failed


@pytest.mark.parametrize("name", MODELS)
def test_the_typed_keywords_are_the_keys_of_the_numerics(name):
    hint = get_type_hints(PUBLIC[name])["numerics"]
    assert get_origin(hint) is Unpack
    (keywords,) = get_args(hint)
    assert keywords.__optional_keys__ == sys.modules[keywords.__module__].Numerics.model_fields.keys()
    assert not keywords.__required_keys__
