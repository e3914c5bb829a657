"""Finding plug-ins and methods. Shipped ones come through the same entry points as anyone's."""

import sys
import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache, lru_cache, partial
from importlib import import_module
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from types import ModuleType

from testexec.base.errors import Mistake, bad_input, resolve
from testexec.extract.method import Method
from testexec.extract.plugin import Plugin

ENTRY_POINT_GROUP = "testexec.plugins"
METHODS_GROUP = "testexec.methods"
CODE = "__testexec_code__"  # in a module from a file: what the file held when it was loaded


def installed_plugins() -> list[str]:
    return sorted(_entries())


def _entries() -> dict[str, EntryPoint]:
    """Reading every package's metadata is slow, so it is done again only after an installation."""
    folders = []
    for folder in sys.path:
        with suppress(OSError):  # Python passes over such a folder too
            folders.append((Path(folder).absolute(), Path(folder).stat().st_mtime_ns))
    return _entries_in(tuple(folders))


@lru_cache(maxsize=1)
def _entries_in(folders: tuple[tuple[Path, int], ...]) -> dict[str, EntryPoint]:
    """A user's plug-in keeps its name, should a later release ship one of that name."""
    found = entry_points(group=ENTRY_POINT_GROUP)
    return {e.name: e for e in sorted(found, key=lambda e: not e.module.startswith("testexec."))}


def find_plugin(reference: str) -> Plugin:
    """By its installed name, or the path of a .py file that defines PLUGIN."""
    is_file = reference.endswith(".py")
    installed = {} if is_file else _entries()
    if is_file and not Path(reference).is_file():
        raise Mistake(f"the plug-in file {reference} does not exist", "check the path")
    if not is_file:
        reference = resolve("plug-in", reference, sorted(installed))
    try:
        plugin = (
            load_from_file(Path(reference), "PLUGIN") if is_file else installed[reference].load()
        )
    except (Exception, SystemExit) as error:
        message = f"the plug-in {reference} does not load ({type(error).__name__}: {error})"
        raise Mistake(message, "correct it") from error
    if not isinstance(plugin, Plugin):
        raise Mistake(f"{reference} defines no plug-in", "set PLUGIN = testexec.Plugin(...) in it")
    return plugin


def find_methods(plugins: Iterable[str] = ()) -> dict[str, Method]:
    """The installed ones, and the METHOD of each of those plug-ins that is a file."""
    found = dict(_installed_methods())
    for reference in plugins:
        path = Path(reference)
        # A stored run's file may be gone, and one that brings no method need not be run.
        if path.suffix == ".py" and path.is_file() and b"METHOD" in path.read_bytes():
            found[path.name] = _loaded(reference, partial(load_from_file, path, "METHOD"))
    return {name: method for name, method in found.items() if isinstance(method, Method)}


@cache
def _installed_methods() -> dict[str, object]:
    if not (entries := sorted(entry_points(group=METHODS_GROUP), key=lambda entry: entry.name)):
        raise bad_input("testexec", "its own methods are not registered", "install it again")
    return {entry.name: _loaded(entry.value, entry.load) for entry in entries}


def _loaded(name: str, load: Callable[[], object]) -> object:
    try:
        return load()
    except (Exception, SystemExit) as error:
        message = f"it does not load ({type(error).__name__}: {error})"
        raise bad_input(name, message, "correct it") from error


def load_from_file(path: Path, attribute: str, code: bytes | None = None) -> object:
    """With `code`, that stands for what the file holds."""
    module = ModuleType(_module_name(path))
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # dataclasses look their module up
    # From source, since cached bytecode can miss an edit made within the same second.
    vars(module)[CODE] = code = path.read_bytes() if code is None else code
    exec(compile(code, path, "exec"), vars(module))
    return getattr(module, attribute, None)


def module_of(reference: str) -> ModuleType:
    """The one from which `find_plugin` last took it."""
    if not reference.endswith(".py"):
        installed = _entries()
        return import_module(installed[resolve("plug-in", reference, sorted(installed))].module)
    if _module_name(Path(reference)) not in sys.modules:
        find_plugin(reference)
    return sys.modules[_module_name(Path(reference))]


def _module_name(path: Path) -> str:
    return f"testexec_plugin_{zlib.crc32(bytes(path.resolve())):08x}"
