"""Folders that, on a process's path, give it other software than the tests have."""

NO_REPROCESS = {"sitecustomize.py": "import sys\nsys.modules['reprocess'] = None"}
OTHER_VERSION = {"sitecustomize.py": "import reprocess.version as v\nv.__version__ = '0.0.0'"}
OTHER_PLUGINS = {
    "extra-2.dist-info/METADATA": "Name: extra\nVersion: 2\n",
    "extra-2.dist-info/entry_points.txt": "[reprocess.readers]\nextra = extra:FORMAT\n",
}


def install(files, folder):
    """Write the files, and return the folder as a search path."""
    for path, text in files.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_text(text)
    return [folder]
