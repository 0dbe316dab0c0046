"""`idetect` on its own: serve the dashboard."""

import ipaddress
import os
import re
import socket
import sys
import threading
import time
import webbrowser
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

import click

from idetect_core.cli.streams import note
from idetect_core.errors import InputError

FIRST_PORT = 8501
_SPOOLS = "may pass large uploads through a temporary file"
_LOOKS_UP = "may turn outside to learn this machine's address when a foreign page connects"
_PATCHES = (
    # Streamlit caps the size of uploads itself.
    ("starlette.formparsers", "MultiPartParser", "spool_max_size", sys.maxsize, _SPOOLS),
    ("streamlit.net_util", "", "get_external_ip", lambda: None, _LOOKS_UP),
    ("streamlit.net_util", "", "get_internal_ip", lambda: None, _LOOKS_UP),
)


def _script() -> Path:
    """A wheel carries the app inside the package; in a checkout it lies beside it."""
    package = Path(__file__).parents[1]
    packaged = package / "_app" / "app.py"
    return packaged if packaged.exists() else package.parent / "app.py"


def _free_port(host: str, wanted: int | None) -> int:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for port in [wanted] if wanted else range(FIRST_PORT, FIRST_PORT + 100):
        try:
            socket.create_server((host, port), family=family).close()
        except OSError as error:
            reason = error.strerror
        else:
            return port
    raise InputError(f"Cannot listen on {host}:{port}: {reason}. Try another --port or --host.")


def _open_when_ready(host: str, port: int, url: str) -> None:
    for _ in range(300):
        try:
            socket.create_connection((host, port), timeout=1).close()
        except OSError:
            time.sleep(0.2)
        else:
            webbrowser.open(url)
            return


def _is_local(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def allowed_hosts(address: str, host_names: Sequence[str]) -> list[str]:
    """The names under which the server answers, if it listens on `address`.

    Refusing other names stops a foreign web page from reaching a local server by pointing its own
    name at this machine (DNS rebinding). A server that is open to the network answers under any
    name, unless `host_names` lists some.
    """
    for name in host_names:
        is_ipv6_address = name.count(":") > 1 and "/" not in name
        if not (is_ipv6_address or re.fullmatch(r"\*|(\*\.)?[\w.-]+", name)):
            raise InputError(
                f"--allow-host takes a name such as stats.example.org, not {name!r}. "
                "Leave out any http://, port and path."
            )
    if not host_names and not _is_local(address):
        return ["*"]
    return list(dict.fromkeys([*host_names, address, "127.0.0.1", "localhost"]))


def keep_private() -> None:
    """Turn off the habits of Streamlit's server for which it has no setting, or warn of them."""
    for module, owner, name, value, risk in _PATCHES:
        try:
            holder = import_module(module)
            holder = getattr(holder, owner) if owner else holder
            # Setting a name that a later version no longer has would do nothing, silently.
            getattr(holder, name)
            setattr(holder, name, value)
        except (ImportError, AttributeError):
            note(f"idetect: this version of {module.partition('.')[0]} {risk}.")


def _compile_ahead() -> None:
    from idetect_core.warming import compile_ahead

    compile_ahead()


def serve(host: str, port: int | None, open_browser: bool, host_names: Sequence[str] = ()) -> None:
    """Run the dashboard on the address `host` until it is stopped."""
    names = allowed_hosts(host, host_names)
    # The matrices are small, and numpy's waiting threads would spin on the browser's cores.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    from streamlit.web import cli

    keep_private()
    port = _free_port(host, port)
    shown = "127.0.0.1" if host in ("0.0.0.0", "::") else host
    url = f"http://{f'[{shown}]' if ':' in shown else shown}:{port}"
    click.echo(f"idetect is at {url} (Ctrl+C stops it)")
    if open_browser:
        threading.Thread(target=_open_when_ready, args=(shown, port, url), daemon=True).start()
    # The visitor has yet to choose a file, so the first compilation can begin now.
    threading.Thread(target=_compile_ahead, daemon=True).start()
    flags = [
        f"--server.address={host}",
        f"--server.port={port}",
        "--server.headless=true",
        "--browser.gatherUsageStats=false",
        # Streamlit's own greeting looks up this machine's public address.
        "--logger.hideWelcomeMessage=true",
        *(f"--server.allowedHosts={name}" for name in names),
    ]
    cli.main(["run", str(_script()), *flags], "streamlit")
