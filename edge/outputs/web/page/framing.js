// Drawing the bed zone or a fixed region, by pointer or by typing, and saving it.

import { $, setText } from "./dom.js";
import { ask, tell } from "./server.js";
import { sentence } from "./words.js";

const SMALLEST = 0.02;
const KINDS = {
  zone: { label: "Bed zone", unset: "The whole picture", hint: "Drag round the bed, or type its place. Whoever is outside it is ignored.", dash: [] },
  region: { label: "Region", unset: "None: faces are followed", hint: "Drag over bare skin that stays put, or type its place. No face is then sought.", dash: [7, 5] },
};
const fields = [...$("editor").querySelectorAll("input")];
const percent = (box) => box.map((value) => Math.round(1000 * value) / 10);

let framing = { zone: null, region: null };
let editing = null;
let fault = "";

// A kiosk has no bed.
export function nameZoneForKiosk() {
  Object.assign(KINDS.zone, { label: "Zone", hint: "Drag round where a visitor’s face will be, or type its place. Whoever is outside it is ignored." });
  const [draw, clear] = $("zone").querySelectorAll("button");
  setText($("zone").querySelector("b"), KINDS.zone.label);
  draw.setAttribute("aria-label", "Draw the zone");
  clear.setAttribute("aria-label", "Clear the zone");
}

function typedBox() {
  const box = fields.map((field) => Math.round(10 * field.valueAsNumber) / 1000);
  return box.every(Number.isFinite) ? box : null;
}

const setFields = (box) => percent(box).forEach((value, index) => (fields[index].value = value));

function edit(kind) {
  const was = editing;
  editing = kind;
  $("editor").hidden = !kind;
  $("picture").classList.toggle("drawing", Boolean(kind));
  if (!kind) return $(was)?.querySelector("button").focus();
  setText($("editor-hint"), KINDS[kind].hint);
  setFields(framing[kind] ?? (kind === "zone" ? [0.1, 0.1, 0.8, 0.8] : [0.4, 0.4, 0.2, 0.2]));
  // On a phone, focusing a field would raise the keyboard over the picture.
  if (matchMedia("(pointer: fine)").matches) fields[0].focus({ preventScroll: true });
  $("picture").scrollIntoView({ block: "nearest" });
}

async function change(asking) {
  fault = "";
  try {
    showFraming((await asking).framing);
    edit(null);
  } catch (error) {
    fault = `Not saved. ${sentence(error.message)}`;
    setText($("editor-hint"), fault);
    showFraming(framing);
  }
  $("editor-hint").classList.toggle("fault", Boolean(fault));
  return !fault;
}

const save = (kind, box) => change(tell("/api/framing", { zone: framing.zone, region: framing.region, [kind]: box }));

export function showFraming(now) {
  framing = now;
  for (const [kind, { unset }] of Object.entries(KINDS)) {
    const [, , width, height] = (now[kind] ?? []).map((value) => Math.round(100 * value));
    setText($(kind).querySelector("span"), now[kind] ? `${width} % × ${height} % of the picture` : unset);
    $(kind).querySelectorAll("button")[1].disabled = !now[kind];
  }
  const source = now.source === "page" ? "Saved from this page, in place of the settings file’s." : "As in the settings file.";
  setText($("framing-source"), fault || (now.saved ? source : "In use, but the disk would not take it: a restart will undo it."));
  $("forget").hidden = now.source !== "page";
}

export function drawBoxes(context, width, height) {
  for (const [kind, { label, dash }] of Object.entries(KINDS)) {
    const box = kind === editing ? typedBox() : framing[kind];
    if (!box) continue;
    const rectangle = box.map((value, index) => value * (index % 2 ? height : width));
    const [left, top] = rectangle;
    context.save();
    if (kind === (editing ?? "zone")) {
      const outside = new Path2D(`M0 0H${width}V${height}H0Z`);
      outside.rect(...rectangle);
      context.fillStyle = "#00000080";
      context.fill(outside, "evenodd");
    }
    Object.assign(context, { strokeStyle: "#fff", fillStyle: "#fff", lineWidth: 2, font: "600 13px system-ui, sans-serif", shadowColor: "#000", shadowBlur: 4 });
    context.setLineDash(dash);
    context.strokeRect(...rectangle);
    context.fillText(label, left + 6, top < 22 ? top + 18 : top - 7);
    context.restore();
  }
}

function placeOf(event) {
  const { left, top, width, height } = $("picture").getBoundingClientRect();
  return [(event.clientX - left) / width, (event.clientY - top) / height].map((value) => Math.max(0, Math.min(1, value)));
}

let dragStart = null;
$("picture").addEventListener("pointerdown", (event) => {
  dragStart = editing && placeOf(event);
  if (dragStart) event.target.setPointerCapture(event.pointerId);
});
$("picture").addEventListener("pointermove", (event) => {
  if (!dragStart) return;
  const end = placeOf(event);
  const size = end.map((value, axis) => Math.abs(value - dragStart[axis]));
  if (Math.min(...size) >= SMALLEST) setFields([...end.map((value, axis) => Math.min(value, dragStart[axis])), ...size]);
});
for (const ending of ["pointerup", "pointercancel"]) $("picture").addEventListener(ending, () => (dragStart = null));

for (const kind of Object.keys(KINDS)) {
  const [draw, clear] = $(kind).querySelectorAll("button");
  draw.addEventListener("click", () => edit(kind));
  clear.addEventListener("click", () => save(kind, null));
}

export const editZone = () => edit("zone");
export const stopEditing = () => edit(null);

// Whether it was saved.
export async function saveEdit() {
  if (!editing) return true;
  if (!$("editor").reportValidity()) return false;
  const [left, top, width, height] = typedBox();
  // What hangs over the picture's edge is cut off.
  const fitted = (start, size) => Math.round(1000 * Math.min(size, 1 - start)) / 1000;
  return save(editing, [left, top, fitted(left, width), fitted(top, height)]);
}

$("editor").addEventListener("submit", (event) => {
  event.preventDefault();
  saveEdit();
});
addEventListener("keydown", (event) => event.key === "Escape" && editing && edit(null));
$("cancel").addEventListener("click", () => edit(null));
$("forget").addEventListener("click", () => change(ask("/api/framing", { method: "DELETE" })));
