// Plays the frames in #film on a canvas. Positions are shares of the backdrop's width and height.
const film = JSON.parse(document.getElementById("film").textContent);
const [canvas, button, slider, clock] = ["stage", "play", "scrub", "clock"].map((id) =>
  document.getElementById(id),
);
const pen = canvas.getContext("2d");
const backdrops = film.backdrops.map((address) => Object.assign(new Image(), { src: address }));
const small = film.fish[0].length > 200;
let timer = null;

function draw() {
  const frame = Number(slider.value);
  const backdrop = backdrops[film.backdrop_of[frame]];
  pen.clearRect(0, 0, canvas.width, canvas.height);
  if (backdrop.complete) pen.drawImage(backdrop, 0, 0, canvas.width, canvas.height);
  for (const [fish, [across, up, heading]] of film.fish[frame].entries()) {
    if (across === null) continue; // caught
    pen.fillStyle = film.colours[fish];
    const [x, y] = [across * canvas.width, (1 - up) * canvas.height];
    pen.beginPath();
    pen.moveTo(x, y);
    if (heading !== null && !small)
      pen.lineTo(x + 11 * Math.cos(heading), y - 11 * Math.sin(heading));
    pen.stroke();
    pen.beginPath();
    pen.arc(x, y, small ? 1.5 : 3.5, 0, 2 * Math.PI);
    pen.fill();
  }
  clock.textContent = `t = ${film.times[frame]}${clock.dataset.unit}`;
}

function pause() {
  clearInterval(timer);
  timer = null;
  button.textContent = "Play";
}

function play() {
  if (slider.value === slider.max) slider.value = 0;
  button.textContent = "Pause";
  timer = setInterval(() => {
    slider.value = Number(slider.value) + 1;
    draw();
    if (slider.value === slider.max) pause();
  }, 40);
}

button.addEventListener("click", () => (timer === null ? play() : pause()));
slider.addEventListener("input", () => {
  pause();
  draw();
});
for (const backdrop of backdrops) backdrop.addEventListener("load", draw);
draw();
