"""docs/reference/python.md lists names that exist, and its examples print what their comments say."""

import re
from importlib import import_module
from pathlib import Path

PAGE = (Path(__file__).parents[1] / "docs/reference/python.md").read_text()


def test_every_listed_name_is_at_home_there():
    rows = re.findall(r"^- `([\w.]+)`: (.*)", PAGE, re.M)
    assert len(rows) == PAGE.count("\n- `") > 0
    for module, names in rows:
        assert set(re.findall(r"\w+", names)) <= set(vars(import_module(module))), module


def test_the_examples_print_what_they_say(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    program = "\n".join(re.findall(r"```python\n(.*?)```", PAGE, re.S))
    exec(program, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*  # (.*)", program) != []
