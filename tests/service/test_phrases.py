"""Every phrase that the service can send is in each language's table, with the same fields."""

import ast
import re
from typing import get_args

import pytest

from acquisition.errors import UserError
from service.people.preferences import Language
from service.phrases import Phrase, Refusal, phrase_of, refused_as
from tests.harness import ROOT

SERVICE = ROOT / "service"


def sent():
    """The name and the fields of each phrase in the source."""
    for path in SERVICE.rglob("*.py"):
        if "service.phrases" not in (source := path.read_text()) and path.name != "phrases.py":
            continue
        for node in ast.walk(ast.parse(source)):
            maker = isinstance(node, ast.Call) and getattr(node.func, "id", None)
            if maker not in ("phrase", "Refusal", "refused_as"):
                continue
            if isinstance(name := node.args[0], ast.Constant):
                yield name.value, frozenset(each.arg for each in node.keywords)
            else:
                assert path.name == "phrases.py", f"{path}:{node.lineno} must name its phrase"


@pytest.mark.parametrize("language", get_args(Language))
def test_each_phrase_is_in_the_table(language):
    table = (SERVICE / "web" / "static" / "languages" / f"{language}.js").read_text()
    entries = re.findall(r'^  (\w+):\s+"(.*)",$', table, re.M)
    known = {(name, frozenset(re.findall(r"{(\w+)}", text))) for name, text in entries}
    phrases = set(sent())
    assert ("person_elsewhere", frozenset({"name", "headset"})) in phrases
    assert not phrases - known


def test_an_error_keeps_its_own_phrase_or_gets_that_of_its_block():
    def phrase_after(error):
        with pytest.raises(UserError) as raised, refused_as("import_unfit"):
            raise error
        return phrase_of(raised.value)

    assert phrase_after(UserError("Bad ZIP.")) == Phrase("import_unfit", "Bad ZIP.", {})
    assert phrase_after(Refusal("name_unfit", most=8)) == Phrase("name_unfit", "", {"most": 8})
    assert phrase_of(UserError("Odd.")) == Phrase("refused", "Odd.", {})
