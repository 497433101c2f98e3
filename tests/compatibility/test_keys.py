"""The studies use every key of the first release's schema, and today's schema still has them all.

A line of keys.txt is a key, such as `technologies.*(storage).c_rate`, or one of its values, after `=`.
"""

import copy
import json
import re

import yaml
from compatibility.surface import HERE, STUDIES, call

KEYS = (HERE / "expected" / "keys.txt").read_text(encoding="utf-8").split()
NAMED = ("series", "technologies", "limits.joint", "scenarios(seasonal).variants")
SHARED = (
    "enabled|carrier|at|size|capex|lifetime|fixed_om|maintenance|min_size|max_size|step|existing|first_year"
)


def documented(key):
    """As the reference lists them: the keys that technologies share once, and each kind of scenario once."""
    key = re.sub(rf"^technologies\.\*\(\w+\)\.({SHARED})$", r"technologies.*.\1", key)
    return re.sub(r"^scenarios\(\w+\)\.drawn_from(?=\()", "scenarios", key)


def in_study(value, path=""):
    if isinstance(value, list):
        for item in value:
            yield from in_study(item, path)
    elif isinstance(value, dict):
        kind = value.get("kind") or value.get("source") or ("file" if path == "series.*" else None)
        for key, inner in value.items():
            below = f"{path}({kind}).{key}" if kind else f"{path}.{'*' if path in NAMED else key}".lstrip(".")
            if inner is not None:
                yield below
                yield from in_study(inner, below)
    else:
        yield f"{path}={value}"


def with_cases(study):
    yield study
    for changes in study.get("cases", {}).values():
        changed = copy.deepcopy(study)
        for key, value in changes.items():
            *parents, last = key.split(".")
            section = changed
            for parent in parents:
                section = section.setdefault(parent, {})
            section[last] = value
        yield changed


def in_schema(node, definitions, path="", seen=()):
    if (reference := node.get("$ref")) and reference not in seen:
        yield from in_schema(definitions[reference.split("/")[-1]], definitions, path, (*seen, reference))
    for inner in (*node.get("anyOf", []), *node.get("oneOf", []), *node.get("allOf", []), node.get("items")):
        if isinstance(inner, dict):
            yield from in_schema(inner, definitions, path, seen)
    if path in NAMED and isinstance(node.get("additionalProperties"), dict):
        yield from in_schema(node["additionalProperties"], definitions, f"{path}.*", seen)
    yield from (f"{path}={value}" for value in values(node))
    keys = node.get("properties", {})
    tag = keys.get("kind") or keys.get("source") or {}
    for kind in [value for form in (tag, *tag.get("anyOf", [])) for value in values(form)] or [None]:
        for key, inner in keys.items():
            below = f"{path}({kind}).{key}" if kind else f"{path}.{key}".lstrip(".")
            yield below
            yield from in_schema(inner, definitions, below, seen)


def values(node):
    return [node["const"]] if "const" in node else node.get("enum", [])


def test_the_studies_use_every_key_and_value():
    studies = [yaml.safe_load(path.read_text(encoding="utf-8")) for path in STUDIES.glob("*.yaml")]
    used = {documented(key) for study in studies for case in with_cases(study) for key in in_study(case)}
    assert sorted(set(map(documented, KEYS)) - used) == []


def test_the_schema_keeps_every_key_of_every_kind(tmp_path):
    call("wattif", "init", tmp_path)
    schema = json.loads((tmp_path / "study.schema.json").read_text(encoding="utf-8"))
    kept = set(in_schema(schema, schema["$defs"]))
    assert [key for key in KEYS if "=" not in key and key not in kept] == []
