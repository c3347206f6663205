"""Files as editors and other systems save them give the result of the clean file."""

import codecs
import json

import h5py
import pytest

from driver import ROOT, neurosweep

TITLE = "Réseau à 5 µs"
EXPERIMENT = json.dumps({
    "title": TITLE, "model": "réseau 1.json", "grid": {"drive": [0.5, 2]},
    "time": {"duration": 40}, "measure": {"n": {"kind": "count", "of": "cells"}},
}, indent=1, ensure_ascii=False)
NETWORK = json.dumps({
    "description": "Trois cellules à part", "parameters": {"drive": 1},
    "populations": {"cells": {
        "model": "modèles/my cell.ode", "size": 3, "spike": {"of": "v", "threshold": 50},
        "parameters": {"i_ext": "10 * drive"}}},
}, indent=1, ensure_ascii=False)
# The equations of a built-in model, so that nothing is compiled.
MODEL = "# Modèle en µA\n" + (ROOT / "models/hh_autapse.ode").read_text()


def with_comments(text):
    if not text.startswith("{"):
        return text.replace("\n", " \t\n\n")
    return "// note\n" + text.replace(",\n", ", /* a */ # b\n").replace("\n}", ",\n}")


FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16 with CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-le"),
    "Windows code page": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old Mac line ends": lambda text: text.replace("\n", "\r").encode(),
    "comments and commas": lambda text: with_comments(text).encode(),
}


def results(folder, save):
    folder = folder / "mes données (2)"
    (folder / "modèles").mkdir(parents=True)
    for name, text in [("essai.json", EXPERIMENT), ("réseau 1.json", NETWORK),
                       ("modèles/my cell.ode", MODEL)]:
        (folder / name).write_bytes(save(text))
    store = folder / "résultat.h5"
    neurosweep("run", folder, "-o", store)
    with h5py.File(store) as file:
        return file.attrs["title"], list(file["n"])


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    title, counts = results(tmp_path_factory.mktemp("clean"), str.encode)
    assert title == TITLE and 0 < counts[0] < counts[1]
    return title, counts


@pytest.mark.parametrize("form", FORMS)
def test_experiment_network_and_model_in_this_form(tmp_path, clean, form):
    assert results(tmp_path, FORMS[form]) == clean


@pytest.mark.parametrize("title, code_page, exit_code", [
    ("Частота", "cp1251", 0), ("بسامد", "cp1256", 0), ("発火表", "cp932", 2)])
def test_another_code_page_is_named_with_its_line(tmp_path, title, code_page, exit_code):
    path = tmp_path / "x.json"
    path.write_bytes(json.dumps({
        "title": title, "model": "hh_autapse", "time": {"duration": 1},
        "measure": {"top": {"kind": "max", "of": "v"}},
    }, indent=1, ensure_ascii=False).encode(code_page))
    message = neurosweep("check", path, expect=exit_code).stderr
    assert "x.json:2: " in message and "save the file as UTF-8" in message
