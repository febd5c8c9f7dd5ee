"""The conversation with the editor. Checking has a thread of its own, so that no keystroke waits for it."""

import asyncio
import logging
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from lsprotocol import types
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from gecmine import __version__
from gecmine.errors import GecmineError
from workbench.lsp.marks import ADD_TO_SETTINGS, Mark
from workbench.lsp.project import Project

T = TypeVar("T")
_WATCH_SECONDS = 0.5
"""Between looks at the settings' files. Not every editor can watch files for a server: Neovim on Linux does not."""


class Server(LanguageServer):
    def __init__(self, project: Project) -> None:
        # Whole texts, since pygls applies partial changes by `splitlines`, which also breaks at U+2028 and form feeds.
        super().__init__("gecmine", __version__, types.TextDocumentSyncKind.Full)
        self._project, self._thread = project, ThreadPoolExecutor(1)
        self._root: Path | None = None
        self._waiting: list[str] = []
        self._woken = asyncio.Event()
        self._told: set[str] = set()
        quick_fixes = types.CodeActionOptions([types.CodeActionKind.QuickFix])
        # pygls sets attributes on a handler, which a bound method cannot take.
        self.feature(types.INITIALIZED)(partial(self._begin))
        self.feature(types.TEXT_DOCUMENT_DID_OPEN)(partial(self._changed))
        self.feature(types.TEXT_DOCUMENT_DID_CHANGE)(partial(self._changed))
        self.feature(types.TEXT_DOCUMENT_DID_SAVE)(partial(self._saved))
        self.feature(types.TEXT_DOCUMENT_DID_CLOSE)(partial(self._closed))
        self.feature(types.TEXT_DOCUMENT_CODE_ACTION, quick_fixes)(partial(self._actions))
        self.command(ADD_TO_SETTINGS)(partial(self._add))

    def _begin(self, _: types.InitializedParams) -> None:
        """Editors start a server anywhere, and `check` is run at the project's top."""
        roots = [self.workspace.root_path, *map(to_fs_path, self.workspace.folders)]
        if root := next((root for root in roots if root and Path(root).is_dir()), None):
            self._root = Path(root)
            os.chdir(root)
        self._worker = asyncio.create_task(self._work())

    def _changed(self, params: Any) -> None:
        if params.text_document.uri not in self._waiting:
            self._waiting.append(params.text_document.uri)
        self._woken.set()

    def _saved(self, params: types.DidSaveTextDocumentParams) -> None:
        self._thread.submit(self._project.retry)
        self._changed(params)

    def _closed(self, params: types.DidCloseTextDocumentParams) -> None:
        self.text_document_publish_diagnostics(types.PublishDiagnosticsParams(params.text_document.uri, []))

    async def _work(self) -> None:
        """However many keystrokes came during a check, one more check answers them."""
        while True:
            if await self._aside(self._project.refresh):
                self._told.clear()
                self._waiting = [document.uri for document in self.workspace.text_documents.values()]
            if not self._waiting:
                self._woken.clear()
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._woken.wait(), _WATCH_SECONDS)
            elif (marks := await self._marks(uri := self._waiting.pop(0))) is not None:
                diagnostics, version = [mark.diagnostic for mark in marks], self._version(uri)
                self.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, diagnostics, version))

    async def _marks(self, uri: str) -> list[Mark] | None:
        """None if the document is closed or edited meanwhile, since its marks would then be misplaced."""
        document = self.workspace.get_text_document(uri)
        if (version := document.version) is None:
            return None
        text = document.source
        alerts = await self._aside(partial(self._project.check, _path(uri), document.language_id, text))
        if self.workspace.get_text_document(uri) is not document or document.version != version:
            return None
        return [Mark.of(alert, text, self.workspace.position_encoding or "utf-16") for alert in alerts or ()]

    async def _actions(self, params: types.CodeActionParams) -> list[types.CodeAction]:
        """For the marks at the cursor, or else for those that the editor names, such as the line's."""
        uri, marks = params.text_document.uri, await self._marks(params.text_document.uri) or []
        named = [diagnostic.range for diagnostic in params.context.diagnostics]
        chosen = [mark for mark in marks if mark.touches(params.range)]
        chosen = chosen or [mark for mark in marks if mark.diagnostic.range in named]
        able = self.client_capabilities.workspace
        version = self._version(uri) if able and able.workspace_edit and able.workspace_edit.document_changes else None
        return [action for mark in chosen for action in mark.actions(uri, version)]

    async def _add(self, uri: str, key: str, value: str) -> None:
        """On the disk, where `check` reads it. An edit through the editor would wait in a buffer that is not saved."""
        if key not in ("ignore_words", "disable_rules"):
            raise ValueError(f"{key} is neither ignore_words nor disable_rules")
        language = self.workspace.get_text_document(uri).language_id
        self._told.clear()
        await self._aside(partial(self._project.add, _path(uri), language, key, value, root=self._root))
        self._woken.set()

    async def _aside(self, work: Callable[[], T]) -> T | None:
        """In the checking thread. A failure becomes a message, and the server goes on."""
        try:
            return await asyncio.wrap_future(self._thread.submit(work))
        except (GecmineError, OSError) as error:
            self._tell(str(error), types.MessageType.Error)
        except Exception as error:
            logging.getLogger("gecmine").exception("The language server failed")
            self._tell(f"a fault of gecmine's own ({error!r}). The editor's log has more.", types.MessageType.Error)
        finally:
            while self._project.warnings:
                self._tell(self._project.warnings.pop(0), types.MessageType.Warning)
        return None

    def _tell(self, message: str, kind: types.MessageType) -> None:
        if message not in self._told:
            self._told.add(message)
            self.window_show_message(types.ShowMessageParams(kind, f"gecmine: {message}"))

    def _version(self, uri: str) -> int | None:
        return self.workspace.get_text_document(uri).version


def _path(uri: str) -> Path:
    """A text that has no file counts as one in the current folder."""
    path = Path(to_fs_path(uri) or "")
    return Path.cwd() / "untitled" if path.is_dir() else path
