"""No public name goes. `names.toml` lists the released ones; a release only adds to it."""

import tomllib
from pathlib import Path

import pytest
from held import cases, names

from abm.core.plugins import registered

RELEASED = tomllib.loads(Path(__file__).with_name("names.toml").read_text())


@pytest.mark.parametrize("owner", RELEASED["attributes"])
def test_modules_and_classes_keep_their_names(owner):
    found = names.found(owner)
    assert [name for name in RELEASED["attributes"][owner] if not hasattr(found, name)] == []


@pytest.mark.parametrize("function", RELEASED["calls"])
def test_a_call_keeps_its_arguments_their_defaults_and_their_order(function):
    released, found = RELEASED["calls"][function], names.found(function)
    assert set(released["arguments"]) <= set(names.arguments(found))
    in_order = [each.partition("=")[0] for each in released["arguments"][: released["positional"]]]
    assert names.positional(found)[: len(in_order)] == in_order


def test_commands_keep_their_flags():
    flags = names.flags()
    for command, released in RELEASED["flags"].items():
        assert set(released) <= set(flags[command]), command


def test_entry_points_keep_their_names():
    assert set(RELEASED["economies"]) <= set(registered("economies"))
    assert set(cases.SHIPPED) <= set(registered("behaviours"))


@pytest.mark.parametrize("economy", RELEASED["economies"])
def test_an_economy_keeps_its_names(economy):
    found = names.of_economy(economy, cases.ECONOMIES[economy]["opening"])
    for kind, released in RELEASED["economies"][economy].items():
        assert set(released) <= set(found[kind]), kind
