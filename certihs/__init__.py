"""An optimiser for 0-1 linear problems whose every answer comes with a VeriPB proof."""

# `__init__.pyi` lists the public names. They are imported on first use, so that the program can take over
# signals before anything slow. Each function is guarded here, so that any fault is an `Error`.

__version__ = "0.1.0"


def _homes() -> dict[str, str]:
    """The module of each public name."""
    with open(f"{__path__[0]}/__init__.pyi", encoding="utf-8") as stub:
        imports = [line.split() for line in stub if line.startswith("from ")]
    return {name: module for _from, module, _import, name, *_ in imports}


def __getattr__(name: str) -> object:
    from importlib import import_module
    from types import FunctionType

    homes = _homes()
    if name == "__all__":
        return sorted(homes)
    if name not in homes:
        raise AttributeError(f"module 'certihs' has no attribute {name!r}")
    public = getattr(import_module(homes[name]), name)
    if isinstance(public, FunctionType):
        from certihs.model.faults import guarded

        public = guarded(public)
        # A pool pickles a function by where it is found.
        public.__module__ = __name__
    return globals().setdefault(name, public)


def __dir__() -> list[str]:
    return sorted({*globals(), *_homes(), "__all__"})
