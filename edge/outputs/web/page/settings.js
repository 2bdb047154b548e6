// The Settings view. Its forms are also the steps of the first-run guide.

import { $, html, icon, setList, setText } from "./dom.js";
import { ask, sleep, tell } from "./server.js";
import { channelName, sentence } from "./words.js";

const RESTART_MS = 120000;
const TEST_MS = 90000;
const TOPIC_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789";
const DONE = { sound: "Played. Did you hear it?", heartbeat: "Its server answered.", broker: "The broker took it." };

let settings = null;
let problems = {};
let tested = {};

const field = (form, name) => $(`${form}-form`).elements[name];
const valueOf = (input) => (input.type === "checkbox" ? input.checked : input.type === "number" ? input.valueAsNumber : input.value);
const read = (form, ...names) => Object.fromEntries(names.map((name) => [name, valueOf(field(form, name))]));
// A secret is never sent to the page, so its field is empty, and left empty it changes nothing.
const typed = (form, ...names) => Object.fromEntries(Object.entries(read(form, ...names)).filter(([, text]) => text));
const places = () => settings.notify.urls.map((_, place) => place);

function write(form, values) {
  for (const [name, value] of Object.entries(values)) {
    const input = field(form, name);
    if (input) input[input.type === "checkbox" ? "checked" : "value"] = value;
  }
}

function showCameraFields() {
  for (const node of $("camera-form").querySelectorAll("[data-source]")) node.hidden = node.dataset.source !== field("camera", "source").value;
}

function showChannels() {
  const names = [...new Set([...settings.notify.urls, ...Object.keys(problems), ...Object.keys(tested)])];
  const rows = names.map((name) => [name, name in problems ? problems[name] : tested[name], name in tested, settings.notify.urls.indexOf(name)]);
  setList($("channels"), rows, ([name, problem, wasTested, place]) => {
    const state = problem ? sentence(problem) : wasTested ? (DONE[name] ?? "Sent. Did it wake the phone?") : "Set up.";
    const row = html("li", { class: problem ? "" : "good" }, icon(problem ? "warning" : "check"), html("p", {}, html("b", {}, channelName(name)), html("span", { class: "quiet" }, state)));
    const without = place >= 0 ? { urls: places().filter((each) => each !== place) } : name === "heartbeat" && { heartbeat_url: "" };
    if (without) {
      const button = row.appendChild(html("button", { type: "button", "aria-label": `Remove ${name}` }, "Remove"));
      button.addEventListener("click", () => attempt("notify", () => ((tested = {}), send({ notify: without }, []))));
    }
    return row;
  });
}

const FORMS = {
  who: {
    groups: ["name", "profile"],
    fill: ({ name, profile }) => write("who", { name: name.name, profile: profile.profile }),
    changes: () => ({ name: read("who", "name"), profile: read("who", "profile") }),
  },
  camera: {
    groups: ["camera"],
    fill({ camera }) {
      const isOther = !["pi", "usb", "network"].includes(camera.source);
      $("other-camera").hidden = !isOther;
      $("other-camera").firstChild.value = isOther ? camera.source : "";
      const devices = [...new Set([...camera.usb_cameras, camera.device])];
      field("camera", "device").replaceChildren(...devices.map((path) => html("option", { value: path }, path.split("/").at(-1))));
      write("camera", { ...camera, url: "", password: "", device: camera.source === "usb" ? camera.device : devices[0] });
      field("camera", "url").placeholder = camera.url ? `Saved: ${camera.url}` : "rtsp://192.0.2.7/stream2";
      showCameraFields();
    },
    changes() {
      const { source, rotation } = read("camera", "source", "rotation");
      const more = { pi: read("camera", "noir"), usb: read("camera", "device"), network: { ...read("camera", "username"), ...typed("camera", "url", "password") } };
      return { camera: { source, rotation: Number(rotation), ...more[source] } };
    },
  },
  limits: {
    groups: ["limits"],
    fill({ limits, limit_words: words }) {
      const label = ([name, [title, unit]]) => html("label", {}, `${title} (${unit})`, html("input", { name, type: "number", step: "any", required: "" }));
      setList($("limit-fields"), Object.entries(words), label);
      write("limits", limits);
    },
    changes: () => ({ limits: read("limits", ...Object.keys(settings.limit_words)) }),
  },
  notify: {
    groups: ["notify"],
    fill: ({ notify }) => write("notify", { sound: notify.sound, url: "", heartbeat_url: "" }),
    changes: () => ({ notify: { urls: [...places(), ...Object.values(typed("notify", "url"))], ...read("notify", "sound"), ...typed("notify", "heartbeat_url") } }),
  },
  broker: {
    groups: ["broker"],
    fill({ broker }) {
      write("broker", { ...broker, password: "" });
      $("broker-fields").hidden = !broker.enabled;
    },
    changes: () => ({ broker: field("broker", "enabled").checked ? { ...read("broker", "enabled", "host", "port", "tls", "username"), ...typed("broker", "password") } : { enabled: false } }),
  },
};

// Only the forms that are named are filled, so that what is half typed in another is not lost.
function show(now, forms) {
  if (settings && now.profile.profile !== settings.profile.profile) forms = [...forms, "limits"];
  settings = now;
  for (const name of forms) FORMS[name].fill(now);
  for (const [name, { groups }] of Object.entries(FORMS)) {
    const isFromPage = groups.some((group) => now[group].set_by === "page");
    setText($(`${name}-form`).querySelector(".origin span"), isFromPage ? "Set here, in place of the settings file’s." : "As in the settings file.");
    $(`${name}-form`).querySelector(".origin button").hidden = !isFromPage;
  }
  showChannels();
}

function say(form, text, isFault = false) {
  const node = $(`${form}-form`).querySelector(".outcome");
  setText(node, text);
  node.classList.toggle("fault", isFault);
  if (text) node.scrollIntoView({ block: "nearest" });
}

async function restarted(answer) {
  const deadline = Date.now() + RESTART_MS;
  for (let now = answer; Date.now() < deadline; now = await ask("/api/settings", { timeoutMs: 2000 }).catch(() => answer)) {
    if (!now.restarting) return now;
    await sleep(500);
  }
  throw new Error("It was saved, but the appliance has not come back. Check its power.");
}

async function applied(answer, forms) {
  if (answer.restarting && forms.length) say(forms.at(-1), "Saved. Starting again, which takes some seconds…");
  show(await restarted(answer), forms);
  if (answer.restarting) dispatchEvent(new Event("restarted"));
}

const send = async (changes, forms) => applied(await tell("/api/settings", changes), forms);

// Whether it went well. `work` may give the words for that.
async function attempt(form, work) {
  document.body.ariaBusy = $("forms").disabled = true;
  say(form, "");
  try {
    say(form, (await work()) ?? "Saved.");
    return true;
  } catch (error) {
    say(form, `${error.cause === 400 ? "Nothing was changed. " : ""}${sentence(error.message)}`, true);
    return false;
  } finally {
    document.body.ariaBusy = $("forms").disabled = false;
  }
}

const changesOf = (forms) => Object.assign({}, ...forms.map((form) => FORMS[form].changes()));
export const save = (forms, more = {}) => attempt(forms.at(-1), () => send({ ...changesOf(forms), ...more }, forms));

export async function refreshSettings() {
  $("forms").disabled = true; // or the answer would overwrite what is typed meanwhile
  const [now, isSignedIn] = await Promise.all([ask("/api/settings"), ask("/api/settings", { method: "POST", body: {}, mayRefuse: true }).then(() => true, () => false)]);
  $("sign-in").hidden = isSignedIn;
  $("forms").disabled = !isSignedIn;
  show(now, Object.keys(FORMS));
}

export function showProblems({ channels = {}, outputs = {} }) {
  problems = { ...channels, ...(outputs.mqtt && { broker: outputs.mqtt }) };
  if (settings) showChannels();
}

for (const [name, { groups }] of Object.entries(FORMS)) {
  const form = $(`${name}-form`);
  const back = html("button", { type: "button" }, "Use the file’s");
  form.append(html("p", { class: "outcome", role: "status" }), html("p", { class: "origin quiet" }, html("span"), back));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    if (document.body.dataset.step) $("guide-next").click();
    else save([name]);
  });
  back.addEventListener("click", () =>
    attempt(name, async () => {
      for (const group of groups) await applied(await ask(`/api/settings/${group}`, { method: "DELETE" }), [name]);
    }),
  );
}
$("camera-form").addEventListener("change", showCameraFields);
field("broker", "enabled").addEventListener("change", ({ target }) => ($("broker-fields").hidden = !target.checked));
$("check-broker").addEventListener("click", () => attempt("broker", async () => sentence((await tell("/api/settings/broker-check", FORMS.broker.changes().broker)).text)));
$("use-ntfy").addEventListener("click", () => {
  const topic = `nightpulse-${[...crypto.getRandomValues(new Uint8Array(14))].map((byte) => TOPIC_LETTERS[byte % TOPIC_LETTERS.length]).join("")}`;
  field("notify", "url").value = `ntfys://ntfy.sh/${topic}`;
  setText($("topic"), topic);
  $("topic").parentNode.hidden = false;
});
field("notify", "url").addEventListener("input", () => ($("topic").parentNode.hidden = true));
$("test-alert").addEventListener("click", () =>
  attempt("notify", async () => {
    await send(changesOf(["notify"]), ["notify"]);
    say("notify", "Sending…");
    problems = tested = (await ask("/api/test-alert", { method: "POST", body: {}, timeoutMs: TEST_MS })).channels;
    showChannels();
    const results = Object.values(tested);
    if (!results.length) throw new Error("Add a phone, or switch the loudspeaker on, first.");
    if (results.some(Boolean)) throw new Error(`${results.filter(Boolean).length} of ${results.length} failed; see above.`);
    return "The test alert went out by every channel.";
  }),
);
