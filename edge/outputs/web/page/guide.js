// The first-run guide: the forms of Settings and the picture of Set-up, one step at a time.

import { $, setText } from "./dom.js";
import { editZone, saveEdit, stopEditing } from "./framing.js";
import { save } from "./settings.js";

// Who and camera are saved together, since each takes a restart.
const STEPS = [
  { name: "who", view: "settings", title: "Who is watched?", hint: "This sets the rates that are looked for, and the limits of the alerts." },
  { name: "camera", view: "settings", title: "Which camera?", hint: "Keep the camera and its cable at least a metre from a crib, and out of a child’s reach.", leave: () => save(["who", "camera"]) },
  { name: "aim", view: "setup", title: "Aim the camera", hint: "Fix it just over a metre away, so that it sees the chest, and the face if it can." },
  { name: "bed", view: "setup", title: "Mark the bed", hint: "Drag round the mattress. Whoever is outside it is ignored.", enter: editZone, leave: saveEdit },
  { name: "notify", view: "settings", title: "How should it wake you?", hint: "Send a test, with the phone locked and set as it is at night.", leave: () => save(["notify"]) },
  { name: "broker", view: "settings", title: "Home Assistant or MQTT?", hint: "Only if you have a broker. Alerts work without one.", leave: () => save(["broker"], { guide: { guide: false } }) },
];

let place = 0;

// The view that the guide needs just now, or null if the address is not the guide's.
export function showGuide() {
  const step = location.hash === "#guide" ? STEPS[place] : null;
  if (document.body.dataset.step === "bed") stopEditing();
  $("guide-head").hidden = $("guide-foot").hidden = !step;
  if (!step) {
    delete document.body.dataset.step;
    return null;
  }
  document.body.dataset.step = step.name;
  setText($("guide-count"), `Step ${place + 1} of ${STEPS.length}`);
  setText($("guide-title"), step.title);
  setText($("guide-hint"), step.hint);
  setText($("guide-next"), step === STEPS.at(-1) ? "Finish" : "Next");
  $("guide-back").disabled = place === 0;
  step.enter?.();
  $("guide-title").focus({ preventScroll: true });
  return step.view;
}

export function onGuideStep(showView) {
  const go = (to) => {
    place = to % STEPS.length;
    if (to === STEPS.length) location.hash = "#live";
    else showView();
  };
  $("guide-back").addEventListener("click", () => go(place - 1));
  $("guide-next").addEventListener("click", async () => {
    $("guide-next").disabled = true;
    const mayGo = (await STEPS[place].leave?.()) ?? true;
    $("guide-next").disabled = false;
    if (mayGo) go(place + 1);
  });
}
