import ast
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).parent.parent


def test_no_two_classes_share_a_name():
    """Nor differ only by a leading underscore. Generated protobuf code is left out."""
    places = defaultdict(list)
    for path in (*ROOT.glob("suphx/**/*.py"), *ROOT.glob("services/**/*.py")):
        if "_pb2" not in path.name:
            for node in ast.walk(ast.parse(path.read_bytes())):
                if isinstance(node, ast.ClassDef):
                    places[node.name.lstrip("_")].append(f"{path.relative_to(ROOT)}:{node.lineno}")
    assert {"Table", "Service"} <= places.keys()
    assert {name: found for name, found in places.items() if len(found) > 1} == {}
