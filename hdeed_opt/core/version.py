"""The release. pyproject.toml reads it from here."""

__version__ = "0.7.0"


def versions() -> dict[str, str]:
    """Of all that a result depends on."""
    import platform
    from importlib.metadata import version

    libraries = ("numpy", "numba", "pandas", "pyomo", "highspy")
    ours = {"hdeed-opt": __version__, "python": platform.python_version()}
    return ours | {name: version(name) for name in libraries}
