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
from typing import NamedTuple

import click

from idetect_core.cli.streams import note
from idetect_core.errors import InputError

FIRST_PORT = 8501
"""The first port to try, which is Streamlit's usual one."""
PORTS_TRIED = 100
"""The number of ports in a row that are tried, if the user named none."""
READY_CHECK_INTERVAL = 0.2
"""The seconds between two attempts to reach the starting server, before a browser is opened."""
MOST_READY_CHECKS = 300
"""After so many attempts, no browser is opened."""
EVERY_INTERFACE = ("0.0.0.0", "::")
"""The addresses that mean all of a machine's addresses. A browser cannot be sent to them."""


class _Patch(NamedTuple):
    """An attribute of a library that is replaced, because the library has no setting for it."""

    module: str
    class_name: str
    """The class that has the attribute, or "" if the module itself has it."""
    attribute: str
    replacement: object
    risk: str
    """What the library may do if the attribute cannot be replaced, for a warning."""


_SPOOLS = "may pass large uploads through a temporary file"
_LOOKS_UP = "may turn outside to learn this machine's address when a foreign page connects"
_PATCHES = (
    # Uploads of any size then stay in memory. Streamlit caps their size itself.
    _Patch("starlette.formparsers", "MultiPartParser", "spool_max_size", sys.maxsize, _SPOOLS),
    _Patch("streamlit.net_util", "", "get_external_ip", lambda: None, _LOOKS_UP),
    _Patch("streamlit.net_util", "", "get_internal_ip", lambda: None, _LOOKS_UP),
)
"""What `keep_private` replaces."""


def _app_script() -> Path:
    """The path of app.py. A wheel has it inside the package; in a checkout it lies beside that."""
    package = Path(__file__).parents[1]
    packaged = package / "_app" / "app.py"
    return packaged if packaged.exists() else package.parent / "app.py"


def _is_ipv6(address: str) -> bool:
    """Whether an address to listen on is one of IPv6."""
    return ":" in address


def _free_port(host: str, wanted: int | None) -> int:
    """The `wanted` port, or else the first free one. Raises InputError if it cannot be used."""
    family = socket.AF_INET6 if _is_ipv6(host) else socket.AF_INET
    ports = [wanted] if wanted else range(FIRST_PORT, FIRST_PORT + PORTS_TRIED)
    for port in ports:
        try:
            socket.create_server((host, port), family=family).close()
        except OSError as error:
            reason = error.strerror
        else:
            return port
    raise InputError(f"Cannot listen on {host}:{port}: {reason}. Try another --port or --host.")


def _open_when_ready(host: str, port: int, url: str) -> None:
    """Open `url` in the user's browser as soon as the server accepts connections."""
    for _ in range(MOST_READY_CHECKS):
        try:
            socket.create_connection((host, port), timeout=1).close()
        except OSError:
            time.sleep(READY_CHECK_INTERVAL)
        else:
            webbrowser.open(url)
            return


def _is_local(host: str) -> bool:
    """Whether only this machine can reach a server that listens on `host`."""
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
    for patch in _PATCHES:
        try:
            module = import_module(patch.module)
            holder = getattr(module, patch.class_name) if patch.class_name else module
            # Setting a name that a later version no longer has would do nothing, silently.
            getattr(holder, patch.attribute)
            setattr(holder, patch.attribute, patch.replacement)
        except (ImportError, AttributeError):
            library, _, _ = patch.module.partition(".")
            note(f"idetect: this version of {library} {patch.risk}.")


def _compile_ahead() -> None:
    """Compile the kernels. The slow import is in here, so that it too runs in the background."""
    from idetect_core.warming import compile_ahead

    compile_ahead()


def serve(host: str, port: int | None, open_browser: bool, host_names: Sequence[str] = ()) -> None:
    """Run the dashboard on the address `host` until it is stopped.

    With no `port` the first free one is taken. For `host_names`, see `allowed_hosts`.
    """
    names = allowed_hosts(host, host_names)
    # The matrices are small, and numpy's waiting threads would spin on the browser's cores.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    from streamlit.web import cli

    keep_private()
    port = _free_port(host, port)
    address = "127.0.0.1" if host in EVERY_INTERFACE else host
    url = f"http://[{address}]:{port}" if _is_ipv6(address) else f"http://{address}:{port}"
    click.echo(f"idetect is at {url} (Ctrl+C stops it)")
    if open_browser:
        threading.Thread(target=_open_when_ready, args=(address, port, url), daemon=True).start()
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
    cli.main(["run", str(_app_script()), *flags], "streamlit")
