"""A user without a browser, who speaks Streamlit's protocol over the websocket."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import httpx2
import pyarrow as pa
from streamlit.proto.Alert_pb2 import Alert
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.Element_pb2 import Element
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.proto.WidgetStates_pb2 import WidgetState
from websockets.sync.client import ClientConnection, connect
from websockets.typing import Subprotocol

from pages.widgets.waiting import POLL_SECONDS

_PATIENCE_SECONDS = 600


class WebsocketUser:
    """One session with the app.

    Attributes
    ----------
    elements : Those of the last run.
    errors : Every one that a page has shown.
    """

    def __init__(self, http: httpx2.Client, socket: ClientConnection) -> None:
        self._http = http
        self._socket = socket
        self._page = ""
        self._session = ""
        self.elements: list[Element] = []
        self.errors: list[str] = []

    def visit(self, page: str, until: str) -> None:
        """Open a page, and wait for an element of the kind `until`, which shows it to be complete."""
        self._page = page
        self._run_until(lambda: bool(self._elements_of(until)))

    def upload(self, *files: Path) -> None:
        """Give the files to the page's uploaders, in their order."""
        states = []
        for element, file in zip(self._elements_of("file_uploader"), files, strict=False):
            request = BackMsg()
            request.file_urls_request.session_id = self._session
            request.file_urls_request.file_names.append(file.name)
            self._socket.send(request.SerializeToString())
            answer = next(message for message in self._messages() if message.HasField("file_urls_response"))
            (urls,) = answer.file_urls_response.file_urls
            self._http.put(urls.upload_url, files={"file": (file.name, file.read_bytes())}).raise_for_status()
            states.append(WidgetState(id=element.file_uploader.id))
            states[-1].file_uploader_state_value.uploaded_file_info.add(
                name=file.name, size=file.stat().st_size, file_id=urls.file_id, file_urls=urls
            )
        self._run_until(lambda: bool(self._elements_of("slider")), *states)

    def slide(self, rank: int) -> float:
        """Seconds until the page has its ranked list again."""
        start = time.perf_counter()
        state = WidgetState(id=self._elements_of("slider")[0].slider.id)
        state.double_array_value.data.append(rank)
        self._run_until(lambda: bool(self._elements_of("dataframe")), state)
        return time.perf_counter() - start

    @property
    def listed_genes(self) -> list[str]:
        table = pa.ipc.open_stream(self._elements_of("dataframe")[0].dataframe.arrow_data.data).read_all()
        return list(table["gene"].to_pylist())

    def _elements_of(self, kind: str) -> list[Element]:
        return [element for element in self.elements if element.WhichOneof("type") == kind]

    def _run_until(self, is_done: Callable[[], bool], *states: WidgetState) -> None:
        """Rerun the page until it is done, at the pace of a browser that is shown progress."""
        end = time.monotonic() + _PATIENCE_SECONDS
        self._run(*states)
        while not is_done():
            if time.monotonic() > end:
                raise TimeoutError(f"The page was never complete. It showed: {self.errors}")
            time.sleep(POLL_SECONDS)
            self._run()

    def _run(self, *states: WidgetState) -> None:
        request = BackMsg()
        request.rerun_script.page_name = self._page
        request.rerun_script.widget_states.widgets.extend(states)
        self._socket.send(request.SerializeToString())
        for message in self._messages():
            if message.HasField("new_session"):
                self._session = message.new_session.initialize.session_id
                self.elements = []
            elif message.delta.HasField("new_element"):
                self.elements.append(message.delta.new_element)
            elif message.HasField("script_finished") and message.script_finished != message.FINISHED_EARLY_FOR_RERUN:
                break
        self.errors += [
            element.alert.body for element in self._elements_of("alert") if element.alert.format == Alert.ERROR
        ]

    def _messages(self) -> Iterator[ForwardMsg]:
        while True:
            yield ForwardMsg.FromString(self._socket.recv(_PATIENCE_SECONDS, decode=False))


@contextmanager
def websocket_user(url: str) -> Iterator[WebsocketUser]:
    with httpx2.Client(base_url=url, timeout=_PATIENCE_SECONDS, trust_env=False) as http:
        for path in ("/", "/_stcore/health"):
            http.get(path).raise_for_status()
        token = http.cookies["_streamlit_xsrf"]
        http.headers["X-Xsrftoken"] = token
        with connect(
            f"{url.replace('http', 'ws', 1)}/_stcore/stream",
            subprotocols=[Subprotocol("streamlit"), Subprotocol(token)],
            additional_headers={"Cookie": "; ".join(f"{name}={value}" for name, value in http.cookies.items())},
            proxy=None,
            max_size=None,
            open_timeout=_PATIENCE_SECONDS,
            ping_interval=None,
        ) as socket:
            yield WebsocketUser(http, socket)
