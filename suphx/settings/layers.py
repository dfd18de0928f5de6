"""Where settings come from: the run's own < a TOML file < the environment < flags."""

import difflib
import importlib.resources
import json
import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, get_origin

import tomli_w
from pydantic import SecretStr, ValidationError

from suphx.errors import InputError
from suphx.gpus import use_gpus
from suphx.registry import use_plugins
from suphx.settings.tree import RANDOM_WEIGHTS, RunRecipe, Settings

FORMAT_VERSION = 1
LARGEST_FILE = 2**20
RUN_CONFIG, RUN_STATE = "config.toml", "state.json"  # in a run directory
_LONGEST_SECRET = 4096
_PREFIX = "SUPHX_"
FIELDS = {
    f"{section}.{name}": field
    for section, holder in Settings.model_fields.items()
    for name, field in type(holder.default).model_fields.items()
}
_SECRETS = [key for key, field in FIELDS.items() if isinstance(field.default, SecretStr)]


class Given(NamedTuple):
    value: Any
    source: str


Layer = dict[str, Given]  # by `section.key`


def belongs_to_run(key: str) -> bool:
    return key.partition(".")[0] in RunRecipe.model_fields


def of_the_run(layer: Layer) -> Layer:
    """All that a stored run or a parameter server may decide, as either may be a stranger's."""
    return {key: given for key, given in layer.items() if belongs_to_run(key)}


def is_stored(source: str) -> bool:
    """A run directory's config is the run's word and not the user's, even after `--config`."""
    path = Path(os.path.realpath(source))
    return path.name == RUN_CONFIG and os.path.exists(path.with_name(RUN_STATE))


def variable_of(key: str) -> str:
    return _PREFIX + key.upper().replace(".", "__")


def _annotation(key: str) -> Any:
    """None for a plugin's setting."""
    return FIELDS[key].annotation if key in FIELDS else None


def without_secrets(text: str) -> str:
    """Of mistyped settings, for a message: all that follows a secret's name is left out."""
    names = "|".join(map(re.escape, _SECRETS))
    return re.sub(rf"({names})(?![a-z_])\S+", r"\1…", text)


def _known(key: str, source: str) -> str:
    if key not in FIELDS and not re.fullmatch(r"plugin\.[a-z_][a-z0-9_]*", key):
        close = [k for k in FIELDS if k.endswith(f".{key}")] or difflib.get_close_matches(
            key, FIELDS
        )
        hint = f"did you mean {close[0]}?" if close else "docs/settings.md lists them"
        raise InputError(f"{source}: there is no setting {without_secrets(key)!r}; {hint}")
    return key


def layer_of(tree: Mapping[str, Any], source: str) -> Layer:
    layer: Layer = {}
    for section, keys in tree.items():
        if not isinstance(keys, dict) or (not keys and section not in Settings.model_fields):
            raise InputError(f"{source}: there is no section [{section}], and no such setting")
        layer |= {_known(f"{section}.{k}", source): Given(v, source) for k, v in keys.items()}
    return layer


def from_values(values: Mapping[str, Any], source: str = "the command line") -> Layer:
    """Those that are None were not given."""
    return {_known(k, source): Given(v, source) for k, v in values.items() if v is not None}


def _packaged() -> dict[str, Any]:
    files = importlib.resources.files("suphx.configs").iterdir()
    return {file.name.removesuffix(".toml"): file for file in files if file.name.endswith(".toml")}


def from_file(name: str | Path) -> Layer:
    """`name` is a file, or one of the configs in the package, such as `rl-2`."""
    file = Path(name) if os.path.exists(name) else _packaged().get(str(name).lower())
    if file is None:
        known = ", ".join(sorted(_packaged()))
        raise InputError(f"no such config file: {name}; those in the package are {known}")
    try:
        with file.open("rb") as stream:
            data = stream.read(LARGEST_FILE + 1)
        if len(data) > LARGEST_FILE:
            raise InputError(f"{name} is past the limit of 1 MiB for a config")
        # JSON's rule tells UTF-16 and byte-order marks, which editors on Windows write.
        text = data.decode(json.detect_encoding(data), "replace").rstrip("\x1a\0")
        tree = tomllib.loads(re.sub(r"\r\n?", "\n", text))
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not TOML: {error}") from None
    version = tree.pop("format_version", FORMAT_VERSION)
    if str(version) not in map(str, range(1, FORMAT_VERSION + 1)):
        raise InputError(f"{name} has format_version {version!r}: upgrade open-suphx to read it")
    return layer_of(tree, str(name))


def _from_text(key: str, text: str, source: str) -> Layer:
    value: Any = text
    if get_origin(_annotation(_known(key, source))) is tuple:
        try:
            value = tomllib.loads(f"list = {text}")["list"] if text.startswith("[") else None
        except tomllib.TOMLDecodeError:
            value = None
        value = value or [item.strip() for item in text.strip("[]").split(",") if item.strip()]
    return {key: Given(value, source)}


def from_environment(environment: Mapping[str, str]) -> Layer:
    layer: Layer = {}
    for name, text in environment.items():
        if name.startswith(_PREFIX) and "__" in name:
            layer |= _from_text(name.removeprefix(_PREFIX).lower().replace("__", "."), text, name)
    return layer


def _read_secret(path: str, place: str) -> str:
    try:
        with open(path, "rb") as file:
            data = file.read(_LONGEST_SECRET + 1)
    except (OSError, ValueError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise InputError(f"{place}: cannot read {path!r}: {cause}") from None
    if len(data) > _LONGEST_SECRET:
        raise InputError(f"{place}: {path} is past the limit of 4 KiB for a secret")
    if not (secret := data.decode(json.detect_encoding(data), "replace").strip()):
        raise InputError(f"{place}: {path} is empty")
    return secret


def _with_secret_files(layer: Layer) -> Layer:
    """`KEY_file` becomes `KEY`, so that a later layer overrides either with either."""
    layer = dict(layer)
    for key in _SECRETS:
        path, source = layer.pop(f"{key}_file", ("", ""))
        if not isinstance(path, str):
            raise InputError(f"{source}: {key}_file is refused: it is not a file's name")
        if path and key in layer and layer[key].value:
            raise InputError(f"{source}: {key} and {key}_file are alternatives: set one")
        if path:
            layer[key] = Given(_read_secret(path, f"{source}: {key}_file"), path)
    return layer


def gather(config: str | None, assignments: Iterable[str], flags: Mapping[str, Any]) -> Layer:
    """All that the user gave: `--config`, the environment, `--set`, and a command's own flags."""
    config = config or os.environ.get("SUPHX_CONFIG")
    layer = from_file(config) if config else {}
    layer = of_the_run(layer) if config and is_stored(config) else _with_secret_files(layer)
    layer |= _with_secret_files(from_environment(os.environ))
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals:
            raise InputError(f"--set {without_secrets(assignment)}: write SECTION.KEY=VALUE")
        layer |= _with_secret_files(_from_text(key.strip(), text, "--set"))
    layer |= from_values(flags)
    if "machine.gpus" in layer:  # children inherit the choice, and must not choose within it
        use_gpus(resolve({"machine.gpus": layer.pop("machine.gpus")}).machine.gpus)
    if "machine.plugins" in layer:  # only here, as nothing but the user's own words may name one
        use_plugins(resolve({"machine.plugins": layer.pop("machine.plugins")}).machine.plugins)
    return layer


def _refusal(error: ValidationError, layer: Layer) -> InputError:
    first = error.errors()[0]
    key = ".".join(map(str, first["loc"][:2]))
    reason = first["msg"].removeprefix("Value error, ")
    if key not in layer:
        return InputError(f"settings{f' in [{key}]' if key else ''}: {reason}")
    shown = key if key in _SECRETS else f"{key} = {layer[key].value!r:.80}"
    return InputError(f"{layer[key].source}: {shown} is refused: {reason[0].lower()}{reason[1:]}")


def resolve(layer: Layer) -> Settings:
    tree: dict[str, dict[str, Any]] = {}
    for key, given in layer.items():
        if isinstance(given.value, bool) and _annotation(key) not in (bool, None):
            raise InputError(f"{given.source}: {key} is refused: it is not a switch")
        section, _, name = key.partition(".")
        tree.setdefault(section, {})[name] = given.value
    try:
        return Settings.model_validate(tree)
    except ValidationError as error:
        raise _refusal(error, layer) from None


def value_of(settings: Settings, key: str) -> Any:
    section, _, name = key.partition(".")
    value = getattr(getattr(settings, section), name, None)  # a plugin's may be absent
    return value.get_secret_value() if isinstance(value, SecretStr) else value


def inherited_environment() -> dict[str, str]:
    """Ours, less the settings in it: a child is told its own."""
    return {k: v for k, v in os.environ.items() if not re.match(r"SUPHX_(CONFIG$|.*__)", k)}


def environment_of(settings: Settings, keys: Iterable[str]) -> dict[str, str]:
    """The variables that give these settings to a child. A plugin's reach it from the run."""
    values = {variable_of(key): value_of(settings, key) for key in keys if key in FIELDS}
    return {
        name: json.dumps(value, ensure_ascii=False) if isinstance(value, tuple) else str(value)
        for name, value in values.items()
    }


def run_tree(settings: Settings) -> dict[str, Any]:
    """The run's sections, in full. They hold no secret."""
    return settings.model_dump(mode="json", include=set(RunRecipe.model_fields))


def run_toml(settings: Settings) -> bytes:
    tree = run_tree(settings)
    if settings.run.model != RANDOM_WEIGHTS:  # then the network is that model's
        del tree["run"]["preset"]
    return tomli_w.dumps({"format_version": FORMAT_VERSION} | tree).encode()


def join_run(own: Layer, run_json: str) -> Settings:
    """A worker's settings. It may repeat the run's, but a different value would be a surprise."""
    run = of_the_run(layer_of(json.loads(run_json), "the parameter server"))
    joined, wished = resolve(own | run), resolve(run | own)
    for key in filter(belongs_to_run, own):
        if value_of(joined, key) != value_of(wished, key):
            raise InputError(
                f"{own[key].source}: {key} is {value_of(wished, key)!r} here, but "
                f"{value_of(joined, key)!r} in the run: set it on the parameter server"
            )
    return joined
