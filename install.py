"""Installs into the environment of the Python that runs it, as in:  .venv/bin/python install.py '.[dev]'

It uses uv, which is several times as fast as pip, and falls back on pip.
"""

import ast
import subprocess
import sys

PIP = [sys.executable, "-m", "pip", "--disable-pip-version-check"]
PINNED = ["--quiet", "--constraint", "constraints.txt"]
SHARED_SETTINGS = ("index-url", "extra-index-url", "find-links", "constraint")


def pip_settings() -> list[str]:
    """As flags, since uv does not read where pip is told to look."""
    lines = subprocess.run([*PIP, "config", "list"], capture_output=True, text=True).stdout.splitlines()
    pairs = sorted((line.partition("=") for line in lines), key=lambda pair: pair[0].startswith(":env:"))
    settings = {key.rpartition(".")[2]: ast.literal_eval(value) for key, _, value in pairs}
    return [f"--{key}={value}" for key in SHARED_SETTINGS for value in settings.get(key, "").split()]


def with_uv(project: str) -> bool:
    if subprocess.run([*PIP, "install", *PINNED, "--only-binary", ":all:", "uv"], capture_output=True).returncode:
        return False
    like_pip = ["--python", sys.executable, "--index-strategy", "unsafe-best-match", "--system-certs", *pip_settings()]
    return not subprocess.call(
        [sys.executable, "-m", "uv", "pip", "install", *PINNED, *like_pip, "--editable", project]
    )


if __name__ == "__main__":
    print(f"installing {sys.argv[1]} into {sys.prefix}", flush=True)
    if not with_uv(sys.argv[1]):
        print("uv has failed, so pip takes over", flush=True)
        sys.exit(subprocess.call([*PIP, "install", *PINNED, "--editable", sys.argv[1]]))
