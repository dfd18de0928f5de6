"""What plugins can add by name, and the importing of plugins.

Only the user's own command names a plugin: never a model file, a stored run or a socket. The names
travel in the environment, so that every process of that command finds them. A plugin is imported
when a name is first looked up, so a simulator or a parameter server never imports one, nor torch.
"""

import functools
import importlib
import importlib.util
import inspect
import json
import os
import sys
import traceback
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, Generic, TypeVar

from suphx.errors import InputError

Entry = TypeVar("Entry")
VARIABLE = "SUPHX_PLUGINS"


def _is_file(plugin: str) -> bool:
    return plugin.endswith(".py") or os.sep in plugin


def use_plugins(plugins: Iterable[str]) -> None:
    """For this process and those that it starts. Each is a Python file, or a module's name."""
    named = [str(Path(plugin).resolve()) if _is_file(plugin) else plugin for plugin in plugins]
    for plugin in named:
        if _is_file(plugin) and not os.path.isfile(plugin):
            raise InputError(f"no such plugin file: {plugin}")
    if named:
        os.environ[VARIABLE] = json.dumps(list(dict.fromkeys([*plugins_in_use(), *named])))


def plugins_in_use() -> list[str]:
    return json.loads(os.environ.get(VARIABLE, "[]"))


def _run_file(path: str) -> None:
    name = f"suphx_plugin_{Path(path).stem}"
    spec = importlib.util.spec_from_file_location(name, path)
    if not spec or not spec.loader:
        raise ImportError("it is not a .py file")
    sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules[name])


@functools.cache
def _import_plugin(plugin: str) -> None:
    try:
        _run_file(plugin) if _is_file(plugin) else importlib.import_module(plugin)
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f", line {frame.lineno}" for frame in frames if frame.filename == plugin]
        cause = f"{type(error).__name__}: {error}"
        raise InputError(f"the plugin {plugin}{''.join(lines[-1:])}: {cause}") from None


def import_plugins() -> None:
    for plugin in plugins_in_use():
        _import_plugin(plugin)


class Catalogue(Generic[Entry]):
    def __init__(self, what: str, built_in: Mapping[str, Entry]) -> None:
        self._what, self.built_in = what, dict(built_in)
        self.added: dict[str, Entry] = {}

    def add(self, name: str, entry: Entry) -> None:
        if name in self.built_in or name in self.added:
            raise InputError(f"there is a {self._what} named {name!r} already")
        self.added[name] = entry

    def __getitem__(self, name: str) -> Entry:
        import_plugins()
        entries = self.built_in | self.added
        if name not in entries:
            known = f"choose from {', '.join(entries)}, or " if entries else ""
            raise InputError(
                f"there is no {self._what} {name!r:.80}: {known}give its plugin with --plugin"
            )
        return entries[name]


def settings_of(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    """A plugin's own settings are its keyword-only arguments."""
    parameters = inspect.signature(function, eval_str=True).parameters
    return {name: each for name, each in parameters.items() if each.kind is each.KEYWORD_ONLY}


def settings_for(function: Callable[..., Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """The value of each of them: from `given`, the section [plugin], or else its default."""
    from pydantic import TypeAdapter, ValidationError  # which `--help` should not wait for

    values = {}
    for name, each in settings_of(function).items():
        if name in given:
            usual = Any if each.default is each.empty else type(each.default)
            wanted = usual if each.annotation is each.empty else each.annotation
            try:
                values[name] = TypeAdapter(wanted).validate_python(given[name])
            except ValidationError as error:
                reason = error.errors()[0]["msg"].lower()
                raise InputError(
                    f"plugin.{name} = {given[name]!r:.80} is refused: {reason}"
                ) from None
        elif each.default is not each.empty:
            values[name] = each.default
    return values
