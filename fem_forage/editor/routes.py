"""What the page can ask for."""

import asyncio
import io
import json
import tempfile
from collections.abc import AsyncIterator, Callable
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, HTMLResponse, Response, StreamingResponse
from starlette.routing import Mount, Route

from .. import limits
from ..errors import InputError
from .changes import Change
from .draft import ConflictError, Draft
from .jobs.arguments import ARGUMENTS, DOWNLOAD
from .workers import Job, Worker

_PAGE = Path(__file__).parent / "page"
# Not left to the system, which on Windows may call a script plain text.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_PHOTO_PIXELS = 3000


class Action(BaseModel):
    action: Literal["change", "replace", "undo", "redo", "reload", "save"]
    revision: int  # that the page shows
    changes: list[Change] = []
    text: str = ""
    name: str | None = None


def _json(content: Any, status: int = 200) -> Response:
    return Response(json.dumps(content), status, media_type="application/json")


def _refusal(_: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return _json({"error": error.detail}, error.status_code)
    if isinstance(error, ValidationError):
        problem = error.errors()[0]
        return _json({"error": f"{'.'.join(map(str, problem['loc']))}: {problem['msg']}"}, 400)
    return _json({"error": str(error)}, 409 if isinstance(error, ConflictError) else 400)


async def _pieces(request: Request, limit: int) -> AsyncIterator[bytes]:
    too_large = HTTPException(413, f"That has more than {limit / 1e6:,.0f} MB, the limit.")
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    size = 0
    async for piece in request.stream():
        if (size := size + len(piece)) > limit:
            raise too_large
        yield piece


async def _body(request: Request, limit: int) -> bytes:
    return b"".join([piece async for piece in _pieces(request, limit)])


def _as_jpeg(data: bytes) -> bytes:
    from PIL import Image

    from ..domain.drawings.images import opened_image

    try:
        image = opened_image(data)
    except (OSError, ValueError, SyntaxError) as error:
        reason = error if isinstance(error, InputError) else "use PNG, JPEG or TIFF."
        raise InputError(f"That picture cannot be shown: {reason}") from None
    image.thumbnail((_PHOTO_PIXELS,) * 2)
    on_white = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image)
    on_white.convert("RGB").save(jpeg := io.BytesIO(), "jpeg", quality=88)
    return jpeg.getvalue()


class Editor:
    """Sweeps have a worker of their own, so that a trial can be played while one runs."""

    def __init__(self, draft: Draft, token: str) -> None:
        self._draft, self._token = draft, token
        self._viewer, self._sweeper = Worker(), Worker()
        self._turn = asyncio.Lock()
        self._photo = b""
        self._sweep: Job | None = None

    def stop_jobs(self) -> None:
        self._viewer.cancel_all()
        if self._sweep:
            self._sweep.cancel()

    def close(self) -> None:
        self._viewer.close()
        self._sweeper.close()

    def app(self) -> Starlette:
        routes = [
            Route("/draft", self._shown),
            Route("/draft", self._act, methods=["POST"]),
            Route("/job/{name}", self._compute, methods=["POST"]),
            Route("/file", self._take_file, methods=["POST"]),
            Route("/photo", self._photograph, methods=["GET", "POST"]),
            Route(f"/{DOWNLOAD}", self._download),
            Route("/{name:path}", self._part_of_page),
        ]
        refused = HTTPException, InputError, ValidationError, OSError, ClientDisconnect
        outer = [Route("/", self._page), Mount(f"/{self._token}", routes=routes)]
        return Starlette(routes=outer, exception_handlers=dict.fromkeys(refused, _refusal))

    def _page(self, _: Request) -> Response:
        return HTMLResponse((_PAGE / "index.html").read_text("utf-8").replace("TOKEN", self._token))

    def _part_of_page(self, request: Request) -> Response:
        parts = {p.relative_to(_PAGE).as_posix(): p for p in _PAGE.rglob("*") if p.suffix in _TYPES}
        if (part := parts.get(request.path_params["name"])) is None:
            raise HTTPException(404)
        return Response(part.read_bytes(), media_type=_TYPES[part.suffix])

    async def _in_turn(self, work: Callable[..., Any], *arguments: Any) -> Any:
        async with self._turn:
            return await run_in_threadpool(work, *arguments)

    async def _shown(self, _: Request) -> Response:
        return _json(await self._in_turn(self._draft.shown))

    def _acted(self, asked: Action) -> dict[str, Any]:
        draft = self._draft
        if asked.revision != draft.revision:
            raise ConflictError("The scenario was changed in another window. Try again.")
        actions: dict[str, Callable[[], None]] = {
            "change": lambda: draft.change(asked.changes),
            "replace": lambda: draft.replace(asked.text),
            "save": lambda: draft.save(asked.name),
            "undo": draft.undo,
            "redo": draft.redo,
            "reload": draft.reload,
        }
        actions[asked.action]()
        if draft.revision != asked.revision:
            self.stop_jobs()
        return draft.shown()

    async def _act(self, request: Request) -> Response:
        asked = Action.model_validate_json(await _body(request, 2 * limits.SCENARIO_BYTES))
        return _json(await self._in_turn(self._acted, asked))

    async def _compute(self, request: Request) -> Response:
        if (name := request.path_params["name"]) not in ARGUMENTS:
            raise HTTPException(404)
        arguments = ARGUMENTS[name].model_validate_json(await _body(request, 1_000_000))
        async with self._turn:
            job = Job(name, self._draft.snapshot(), dict(arguments))
            if name == "sweep":
                self._sweep = job
            (self._sweeper if name in ("sweep", "warm_up") else self._viewer).submit(job)
        return StreamingResponse(job.lines(), media_type="application/x-ndjson")

    async def _take_file(self, request: Request) -> Response:
        name, main = request.query_params.get("name", ""), request.query_params.get("with")
        with tempfile.TemporaryDirectory(dir=self._draft.scratch) as folder:
            with (received := Path(folder, "received")).open("wb") as file:
                async for piece in _pieces(request, limits.GEOMETRY_BYTES):
                    file.write(piece)
            files = self._draft.files
            take = (
                (files.take_companion, name, received, main)
                if main
                else (files.take, name, received)
            )
            return _json({"name": await self._in_turn(*take)})

    async def _photograph(self, request: Request) -> Response:
        if request.method == "POST":
            data = await _body(request, limits.GEOMETRY_BYTES)
            self._photo = await run_in_threadpool(_as_jpeg, data)
            return _json({})
        return Response(self._photo, 200 if self._photo else 204, media_type="image/jpeg")

    def _download(self, _: Request) -> Response:
        if not (packed := self._draft.scratch / DOWNLOAD).exists():
            raise HTTPException(404)
        return FileResponse(packed, filename=f"{self._draft.file.path.stem}-paraview.zip")
