"""The API reference against the code."""

import doctest
import importlib
import inspect
import pkgutil
import re
import subprocess
import sys
from functools import cached_property

import pytest

import decoders
from psyloop.protocol.paradigm import bundled
from tests.helpers import ROOT, imports, psyloop

PAGES = "".join(path.read_text("utf-8") for path in sorted(ROOT.glob("docs/api/*.md")))
LISTED = {
    name: members.split(", ") if members else []
    for name, members in re.findall(r"^::: (\S+)(?:\n.*members: \[(.*?)\])?", PAGES, re.M)
}
OURS = ("psyloop", "decoders", "stimuli")
GIVEN_BY_PSYLOOP = ("Rig", "Log", "Signal", "Run", "Screen", "Recording", "StoredSignal")


def test_it_lists_all_that_the_packages_export():
    for package in ("psyloop", "psyloop.toolkit", "psyloop.live", "psyloop.data", "decoders"):
        exported = {f"{package}.{name}" for name in importlib.import_module(package).__all__}
        assert exported <= set(LISTED)
    assert all((ROOT / package / "py.typed").exists() for package in OURS)


def test_scripts_launchers_and_the_two_model_paradigms_import_only_what_it_lists(tmp_path):
    psyloop("init", tmp_path)
    scripts = [*(ROOT / "experiments").glob("[a-z]*.py"), *tmp_path.glob("*.py")]
    assert len(scripts) == 2 * len(bundled()) + 1
    folders = [ROOT / "psyloop/paradigms" / name for name in ("imagery", "vep")]
    used = imports([*scripts, *(file for one in folders for file in one.glob("*.py"))])
    ours = {f"{module}.{name}" for module, name in used if module.split(".")[0] in OURS}
    assert ours - set(LISTED) == set()


def unexplained(name):
    found = pkgutil.resolve_name(name)
    if not (inspect.isclass(found) or inspect.isfunction(found)):
        return
    methods = set(LISTED[name]) - set(getattr(found, "__dataclass_fields__", ()))
    explained = {name: found} | {f"{name}.{one}": getattr(found, one, None) for one in methods}
    for label, one in explained.items():
        is_function = inspect.isfunction(one) or inspect.ismethod(one)
        if not (is_function or isinstance(one, property | cached_property) or one is found):
            continue
        if not (text := one.__doc__) or text.startswith(f"{name.rpartition('.')[2]}("):
            yield label
        elif is_function or _is_made_by_scripts(one, name):
            names = set(inspect.signature(one).parameters) - {"self"}
            yield from (f"{label}({key})" for key in names if not re.search(rf"\b{key}: ", text))


def _is_made_by_scripts(one, name):
    is_theirs = name.startswith(("decoders.", "stimuli.", "psyloop.paradigms."))
    has_own_init = inspect.isclass(one) and "def __init__" in inspect.getsource(one)
    return is_theirs and has_own_init and one.__name__ not in GIVEN_BY_PSYLOOP


def test_each_name_has_a_docstring_that_explains_each_parameter():
    assert [fault for name in LISTED for fault in unexplained(name)] == []


def test_the_docstrings_examples_give_what_they_show():
    runner = doctest.DocTestRunner()
    for name in decoders.__all__:
        for example in doctest.DocTestFinder().find(getattr(decoders, name), globs={}):
            runner.run(example)
    assert (runner.failures, runner.tries > 30) == (0, True)


@pytest.mark.parametrize("flags", [(), ("-W", "error::FutureWarning")])
def test_an_old_name_tells_its_replacement_once_and_never_fails(flags):
    code = "from decoders.lda import fit_lda as a; from decoders.lda import fit_lda; print(a)"
    done = subprocess.run(
        [sys.executable, *flags, "-c", f"import psyloop.compat.paths; {code}"],
        cwd=ROOT,
        capture_output=True,
        text=True,
        check=True,
    )
    told = (
        "decoders.lda.fit_lda is an old name that still works. In new code, use decoders.fit_lda."
    )
    assert done.stderr.count(told) == 1
    assert done.stdout.startswith("<function fit_lda")
