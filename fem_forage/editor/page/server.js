// Talking to the server.

import { state, update } from "./state.js";

export class Refusal extends Error {
  constructor(message, status) {
    super(message);
    this.isConflict = status === 409;
  }
}

export async function request(address, body, signal) {
  const data = body instanceof Blob ? body : JSON.stringify(body);
  let response;
  try {
    response = await fetch(address, { method: body ? "POST" : "GET", body: data, signal });
  } catch (error) {
    if (signal?.aborted) throw error;
  }
  const isLost = !response || response.status === 403;
  if (isLost !== state.isLost) update({ isLost });
  if (isLost) throw new Refusal("");
  if (!response.ok) throw new Refusal((await response.json()).error, response.status);
  return response;
}

export function setRemarks(source, remarks) {
  update({ remarks: { ...state.remarks, [source]: remarks } });
}

export function complain(error, source = "page") {
  if (!(error instanceof Refusal)) throw error;
  if (error.message) setRemarks(source, [{ level: "error", text: error.message, key: "" }]);
}

async function* messagesOf(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let begun = "";
  for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
    const lines = piece.value.split("\n");
    lines[0] = begun + lines[0];
    begun = lines.pop();
    yield* lines.map((line) => JSON.parse(line));
  }
}

const running = new Map();

export function setBusy(name, progress) {
  const { [name]: _, ...others } = state.busy;
  update({ busy: progress ? { ...others, [name]: progress } : others });
}

export function cancel(name) {
  running.get(name)?.abort();
  if (running.delete(name)) setBusy(name, null);
}

/** Run a job in place of any of its name. Gives whether it came to its end. */
export async function compute(name, title, given, receive = () => {}) {
  cancel(name);
  const job = new AbortController();
  running.set(name, job);
  setBusy(name, { title, share: null });
  setRemarks(name, []);
  try {
    for await (const message of messagesOf(await request(`job/${name}`, given, job.signal))) {
      if (job.signal.aborted) break;
      if (message.done) return true;
      if (message.progress) setBusy(name, message.progress);
      else if (message.remark) setRemarks(name, [...(state.remarks[name] ?? []), message.remark]);
      else await receive(message, job.signal);
    }
  } catch (error) {
    if (!job.signal.aborted) complain(error, name);
  } finally {
    if (running.get(name) === job) {
      running.delete(name);
      setBusy(name, null);
    }
  }
  return false;
}

/** Points as the server packs them. `at` gives one, by its number. */
export function unpacked({ origin, shape, steps }) {
  const text = atob(steps);
  const bytes = new Uint8Array(text.length);
  for (let n = 0; n < text.length; n++) bytes[n] = text.charCodeAt(n);
  const numbers = new Float32Array(bytes.buffer);
  return { shape, at: (n) => origin.map((x, axis) => x + numbers[n * origin.length + axis]) };
}

export async function loaded(picture) {
  const image = new Image();
  image.src = picture.address;
  await image.decode();
  return { ...picture, image };
}
