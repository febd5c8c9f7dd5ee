"""Which Prefect server a run talks to: the user's, or else one of our own on loopback, kept in the workspace."""

import gc
import os
import socket
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from subprocess import Popen, TimeoutExpired

from flows.running.children import LOOPBACK, exit_after, pipe_to_parent, start_child
from gecmine.errors import GecmineError, InputError
from gecmine.web import adapt_proxies
from warehouse.workspace import Workspace

API_URL = "PREFECT_API_URL"
USUAL_PORT = 4200

_DEFAULTS = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_SERVER_EPHEMERAL_ENABLED": "false",
    # Prefect's log goes to its server. The terminal gets our own messages.
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    # Each task would log that it has finished, which its state says already.
    "PREFECT_LOGGING_LOGGERS_PREFECT_TASK_RUNS_LEVEL": "WARNING",
    "PREFECT_INTERNAL_LOGGING_LEVEL": "CRITICAL",
}
_OWN_SERVER = {
    "PREFECT_SERVER_DATABASE_CONNECTION_URL": "sqlite+aiosqlite:///prefect.db",
    "PREFECT_SERVER_DATABASE_TIMEOUT": "60",
    "PREFECT_SERVER_DATABASE_CONNECTION_TIMEOUT": "60",
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    # Prefect 3.6 would put this in the user's home, whatever PREFECT_HOME says.
    "PREFECT_SERVER_MEMO_STORE_PATH": "memo_store.toml",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED": "events,flow_runs",
    # By default each state of each task is a transaction of its own.
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "200",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
    "PREFECT_SERVER_UI_STATIC_DIRECTORY": "ui",
    "PREFECT_SERVER_UI_API_URL": "/api",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "WARNING",
}
_ONE_RUN = {
    "PREFECT_SERVER_UI_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED": "false",
    "PREFECT_SERVER_EVENTS_STREAM_OUT_ENABLED": "false",
}


def configure_prefect(workspace: Workspace) -> None:
    """Prefect reads its settings when it is imported, so this comes first. The user's own settings win."""
    workspace.prefect_home.mkdir(parents=True, exist_ok=True)
    for name, value in {"PREFECT_HOME": str(workspace.prefect_home), **_DEFAULTS}.items():
        os.environ.setdefault(name, value)
    adapt_proxies()


@contextmanager
def prefect_server(workspace: Workspace, *, lasting: bool = False, port: int | None = None) -> Iterator[str]:
    """Point Prefect at a server, and give its API's address. Runs inside the block share it.

    A `lasting` server of our own has the UI and fires schedules; the other kind only records runs.
    """
    configure_prefect(workspace)
    with ExitStack() as stack:
        url = os.environ.get(API_URL) or stack.enter_context(_own_server(workspace, lasting, port))
        from prefect.client.orchestration import get_client
        from prefect.events.worker import EventsWorker
        from prefect.logging.handlers import APILogWorker
        from prefect.settings import PREFECT_API_URL, temporary_settings

        stack.enter_context(temporary_settings({PREFECT_API_URL: url}))
        try:
            with get_client(sync_client=True) as client:
                client.hello()
        except Exception as error:
            raise GecmineError(
                f"no Prefect server answers at {url} ({error}). Start it, or unset {API_URL}."
            ) from error
        try:
            yield url
        except Exception as error:
            # The HTTP library has changed between Prefect's releases.
            if not any(kind.__module__.startswith("httpx") for kind in type(error).__mro__):
                raise
            raise GecmineError(
                f"the Prefect server at {url} failed during the run. Is it up, and has its disk room? Run again: "
                "finished work is kept."
            ) from error
        finally:
            # Left to the interpreter's exit, these would wait on a server that has gone.
            for worker in (EventsWorker, APILogWorker):
                worker.drain_all(timeout=30)


@contextmanager
def _own_server(workspace: Workspace, lasting: bool, port: int | None) -> Iterator[str]:
    home = workspace.prefect_home
    log, ready = home / ("server.log" if lasting else "run-server.log"), home / "ready"
    # The user's settings are for another server, whose database this one must not touch. A password does carry over.
    env = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_") or "AUTH_" in name}
    env |= _DEFAULTS | _OWN_SERVER | ({} if lasting else _ONE_RUN) | {"PREFECT_HOME": str(home)}
    with ExitStack() as stack:
        with workspace.lock("prefect"):
            # A server killed while it made its tables leaves a database that no later one can open.
            for file in () if ready.exists() else home.glob("prefect.db*"):
                file.unlink()
            with log.open("wb") as errors:
                kind = "lasting" if lasting else "brief"
                child = start_child(__name__, kind, str(port or 0), env=env, stderr=errors)
            stack.callback(_stop, child)
            assert child.stdout
            if not (bound := child.stdout.readline().decode().strip()) and port:
                raise InputError(f"port {port} cannot be used. Choose another with --port.")
            # This takes a second or two, which the server needs anyway.
            import prefect.flow_engine  # noqa: F401

            if not child.stdout.readline():
                last = log.read_text(errors="replace").strip().rpartition("\n")[2]
                raise GecmineError(
                    f"Prefect's server did not start ({last or 'is the disk full?'}). See {log}. "
                    "That folder holds only Prefect's history, and can be deleted."
                )
            ready.touch()
        os.environ[API_URL] = url = f"http://{LOOPBACK}:{bound}/api"
        stack.callback(os.environ.pop, API_URL)
        yield url


def _stop(child: "Popen[bytes]") -> None:
    with child:
        child.terminate()
        try:
            child.wait(5)
        except TimeoutExpired:
            child.kill()


def _listen(port: int, lasting: bool) -> socket.socket:
    if lasting and not port:
        with suppress(OSError):
            return socket.create_server((LOOPBACK, USUAL_PORT))
    return socket.create_server((LOOPBACK, port))


def _serve(kind: str, port: str) -> None:
    # Starting makes many objects that stay, and Python's usual pace of collecting them costs a tenth of its time.
    gc.set_threshold(50_000)
    parent, lasting = pipe_to_parent(), kind == "lasting"
    exit_after(lambda: os.read(sys.stdin.fileno(), 1))
    listener = _listen(int(port), lasting)
    parent.write(b"%d\n" % listener.getsockname()[1])
    parent.flush()
    os.chdir(os.environ["PREFECT_HOME"])
    # By default any web page that the user visits could call the API.
    os.environ["PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS"] = f"http://{LOOPBACK}:{listener.getsockname()[1]}"
    import uvicorn
    from prefect.server.api.server import create_app

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            await super().startup(sockets)
            if self.started:
                parent.write(b"ready\n")
                parent.flush()

    app = create_app(ephemeral=not lasting)
    Server(uvicorn.Config(app, log_level="error", lifespan="on", timeout_graceful_shutdown=2)).run([listener])


if __name__ == "__main__":
    _serve(*sys.argv[1:])
