from typing import Annotated

from reasoner.errors import InputError
from reasoner.interfaces.cli import options
from reasoner.interfaces.cli.parameters import Parameter

LONGEST_TIMEOUT = 86_400


def command(
    db: options.StoreOption = options.DEFAULT_STORE,
    name: Annotated[
        str | None, Parameter("The model of a call that names none.", metavar="NAME")
    ] = None,
    allow_write: Annotated[bool, Parameter("Offer the tool apply_update.")] = False,
    timeout: Annotated[
        float, Parameter("Stop a call that takes longer than this.", metavar="SECONDS")
    ] = 30,
) -> None:
    """Serve the store to an agent over MCP.

    The server speaks on standard input and output, and keeps the ontology loaded.
    """
    import signal
    from importlib.util import find_spec

    from reasoner.interfaces.cli.as_shapes import commands_turtle

    if not 0 < timeout <= LONGEST_TIMEOUT:
        raise InputError(f"--timeout must be above 0 and at most {LONGEST_TIMEOUT:,} seconds")
    store = options.store_path(db)
    if find_spec("mcp") is None:
        raise InputError("the MCP SDK is not installed", hint="In the clone: pip install '.[mcp]'")
    from reasoner.interfaces.mcp.server import serve

    # Unwinding would wait for a line of input. The worker ends by itself when the server has.
    for number in (signal.SIGINT, signal.SIGTERM):
        if callable(signal.getsignal(number)):
            signal.signal(number, signal.SIG_DFL)
    serve(store, name=name, allow_write=allow_write, timeout=timeout, commands=commands_turtle)
