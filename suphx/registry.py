"""What plugins can add by name, and the importing of plugins.

Only the user's own command names a plugin: never a model file, a stored run or a socket. The names
travel in the environment, so that every process of that command finds them. A plugin is imported
when a name is first looked up, so a simulator or a parameter server never imports one, nor torch.
"""

import contextlib
import importlib
import importlib.util
import inspect
import json
import os
import sys
import threading
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, Generic, TypeVar

from suphx.errors import InputError, PluginError

Entry = TypeVar("Entry")
VARIABLE = "SUPHX_PLUGINS"
_LONGEST_CAUSE = 400
_imported: dict[str, PluginError | None] = {}  # with the fault of one that failed
_added: dict[str, dict[str, Any]] = {}  # by catalogue, and then by name
_importing = threading.RLock()  # without Redis, several services are threads of one process


def _is_file(plugin: str) -> bool:
    return plugin.endswith(".py") or os.sep in plugin


def use_plugins(plugins: Iterable[str]) -> None:
    """For this process and those that it starts. Each is a Python file, or a module's name."""
    named = [os.path.abspath(plugin) if _is_file(plugin) else plugin for plugin in plugins]
    for plugin in named:
        if _is_file(plugin) and not os.path.isfile(plugin):
            raise InputError(f"no such plugin file: {plugin}")
    if named:
        os.environ[VARIABLE] = json.dumps(list(dict.fromkeys([*plugins_in_use(), *named])))


def plugins_in_use() -> list[str]:
    with contextlib.suppress(ValueError, RecursionError):
        plugins = json.loads(os.environ.get(VARIABLE) or "[]")
        if isinstance(plugins, list) and all(isinstance(plugin, str) for plugin in plugins):
            return plugins
    raise PluginError(f"{VARIABLE} is not a JSON list of names: unset it, and use --plugin")


def _module_of(plugin: str) -> str:
    return f"suphx_plugin_{Path(plugin).stem.replace('.', '_')}" if _is_file(plugin) else plugin


def _fault(what: str, error: BaseException) -> PluginError:
    """In one line, which names the last place in a plugin's own code that it passed through."""
    packages = {_module_of(plugin).partition(".")[0] for plugin in plugins_in_use()}
    places = [
        f" at {frame.f_code.co_filename}, line {line}"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__", "").partition(".")[0] in packages
    ]
    cause = f"{type(error).__name__}: {' '.join(str(error).split())[:_LONGEST_CAUSE]}"
    return PluginError(f"{what} failed{''.join(places[-1:])}: {cause}")


@contextlib.contextmanager
def blaming(what: str) -> Iterator[None]:
    """Around what may be a plugin's work, whose faults are bad input and not our own."""
    try:
        yield
    except (Exception, SystemExit) as error:
        if not plugins_in_use():
            raise
        raise _fault(what, error) from error


def _run_file(path: str) -> None:
    spec = importlib.util.spec_from_file_location(_module_of(path), path)
    if not spec or not spec.loader:
        raise ImportError("it is not a .py file")
    sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules[spec.name])


def _import_once(plugin: str) -> None:
    if plugin not in _imported:
        _imported[plugin] = None  # first, as the plugin may itself look a name up
        try:
            with blaming(f"importing the plugin {plugin}"):
                _run_file(plugin) if _is_file(plugin) else importlib.import_module(plugin)
        except PluginError as error:
            _imported[plugin] = error
    if fault := _imported[plugin]:
        raise fault


def import_plugins() -> None:
    with _importing:
        for plugin in plugins_in_use():
            _import_once(plugin)


class Catalogue(Generic[Entry]):
    def __init__(self, what: str, built_in: Mapping[str, Entry]) -> None:
        self._what, self.built_in = what, dict(built_in)

    @property
    def added(self) -> dict[str, Entry]:
        return _added.setdefault(self._what, {})

    def add(self, name: str, entry: Entry) -> None:
        if name in self.built_in or name in self.added:
            raise InputError(f"there is a {self._what} named {name!r} already")
        self.added[name] = entry

    def __getitem__(self, name: str) -> Entry:
        import_plugins()
        entries = self.built_in | self.added
        if name not in entries:
            known = f"choose from {', '.join(entries)}, or " if entries else ""
            raise PluginError(
                f"there is no {self._what} {name!r:.80}: {known}give its plugin with --plugin"
            )
        return entries[name]


def settings_of(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    """A plugin's own settings are its keyword-only arguments."""
    parameters = inspect.signature(function, eval_str=True).parameters
    return {name: each for name, each in parameters.items() if each.kind is each.KEYWORD_ONLY}


def _value_of(setting: inspect.Parameter, given: Any) -> Any:
    from pydantic import TypeAdapter, ValidationError  # which `--help` should not wait for

    usual = Any if setting.default is None else type(setting.default)
    wanted = setting.annotation
    if wanted is setting.empty:
        wanted = Any if setting.default is setting.empty else usual
    with blaming(f"reading plugin.{setting.name}"):
        adapter = TypeAdapter(wanted)
    try:
        return adapter.validate_python(given)
    except ValidationError as error:
        reason = error.errors()[0]["msg"].lower()
    with contextlib.suppress(ValidationError):  # from --set, a list comes as its text
        if isinstance(given, str):
            return adapter.validate_json(given)
    raise PluginError(f"plugin.{setting.name} = {given!r:.80} is refused: {reason}")


def settings_for(function: Callable[..., Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """The value of each of them: from `given`, the section [plugin], or else its default."""
    values = {}
    for name, setting in settings_of(function).items():
        if name not in given and setting.default is setting.empty:
            raise PluginError(f"plugin.{name} has no default: give it with --set")
        values[name] = _value_of(setting, given[name]) if name in given else setting.default
    return values
