"""The report's player: a trial's frames and backdrop, with the script that plays them."""

import json
from html import escape
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ..pictures.parts import canvas
from ..pictures.parts.colours import species_colour
from ..pictures.parts.stage import Stage
from ..results.result import Trial, species_names, species_numbers, thinned

_MOST_POINTS, _MOST_BACKDROPS, _SIDE = 150_000, 20, 720
_CAPTION = "Each dot is a fish, with a line along its heading. The figures explain the other marks."


def _backdrop(stage: Stage, time: float) -> tuple[str, np.ndarray]:
    """A picture that fills its frame, and the corners of what it shows."""
    figure = Figure()
    ax = figure.add_axes((0, 0, 1, 1), xticks=[], yticks=[])
    stage.place_food(stage.draw(ax, time, _SIDE // 2 if stage.changes else _SIDE), time)
    corners = np.transpose([ax.get_xlim(), ax.get_ylim()])
    span = corners[1] - corners[0]
    ax.set_aspect("auto")
    figure.set_size_inches(*np.maximum(span / span.max() * _SIDE / 100, 0.2))
    return canvas.png_address(figure, 100), corners


def player_html(trial: Trial) -> str:
    shown = min(trial.position.shape[1], 2000)
    data = thinned(trial, min(400, _MOST_POINTS // shown), shown)
    times, stage, units = data["time"].values, Stage(trial), trial.scenario.units
    stride = -(-len(times) // _MOST_BACKDROPS) if stage.changes else len(times)
    backdrops = [_backdrop(stage, time) for time in times[::stride]]
    low, high = backdrops[0][1]
    places = (canvas.from_above(data["position"]) - low) / (high - low)
    velocity = canvas.from_above(data["velocity"])
    angles = np.where(velocity.any(axis=2), np.arctan2(velocity[..., 1], velocity[..., 0]), np.nan)
    film = {
        "times": [f"{time:.5g}" for time in times],
        "fish": np.dstack([places.round(4), angles.round(2)]).tolist(),
        "backdrop_of": (np.arange(len(times)) // stride).tolist(),
        "colours": list(map(species_colour, species_numbers(data))),
    }
    text = json.dumps(film, separators=(",", ":")).replace("NaN", "null")
    text = f'{text[:-1]},"backdrops":{json.dumps([address for address, _ in backdrops])}}}'
    width, height = np.maximum((high - low) / np.max(high - low) * _SIDE, 20).round().astype(int)
    legend = "".join(
        f'<span style="color: {species_colour(number)}">● {escape(name)}</span> '
        for number, name in enumerate(species_names(data))
    )
    return f"""
<canvas id="stage" width="{width}" height="{height}" aria-label="The school on its scent"></canvas>
<div class="controls">
  <button id="play" type="button">Play</button>
  <input id="scrub" type="range" min="0" max="{len(times) - 1}" value="0" aria-label="Time">
  <output id="clock" data-unit="{escape(units.suffix("time"))}"></output>
</div>
<p>{legend}{_CAPTION}</p>
<script id="film" type="application/json">{text}</script>
<script>{Path(__file__).with_suffix(".js").read_text(encoding="utf-8")}</script>"""
