// The appliance's page: its views, and what shows in all of them.

import { alertBanners, channelBanners, episodesOf } from "./banners.js";
import { onBedEmpty, showBed } from "./bed.js";
import { $, showName } from "./dom.js";
import { nameZoneForKiosk } from "./framing.js";
import { onGuideStep, showGuide } from "./guide.js";
import { clearLive, showFitted, showLive } from "./live.js";
import { refreshNights } from "./nights.js";
import { askUntilAnswered, follow, tell } from "./server.js";
import { refreshSettings, showProblems } from "./settings.js";
import { refreshSetup, showSetup } from "./setup.js";
import { onNoticeAction, showNotices } from "./switches.js";
import { alertWords, sentence } from "./words.js";

const VIEWS = ["live", "setup", "nights", "settings"];
const FAILURE_SHOWN_MS = 8000;

let failure = { until: 0 };
let episodes = [];
let latest = null;

function showView() {
  const chosen = showGuide() ?? VIEWS.find((view) => location.hash === `#${view}`) ?? VIEWS[0];
  for (const view of VIEWS) {
    $(view).hidden = view !== chosen;
    document.querySelector(`nav [href="#${view}"]`).ariaCurrent = view === chosen ? "page" : null;
  }
  scrollTo(0, 0);
  refreshSetup();
  refreshNights();
}

function onAddress() {
  showView();
  if (["#settings", "#guide"].includes(location.hash)) refreshSettings().catch((error) => fail("The settings cannot be shown", error));
}

function showBanners() {
  const notices = [...alertBanners(episodes), ...channelBanners(latest), ...(Date.now() < failure.until ? [failure] : [])];
  const causes = episodes.filter(({ active, acknowledged }) => active && !acknowledged).map(({ alert }) => alert);
  showNotices(notices, causes);
}

function onReport(report) {
  const { reading } = (latest = report);
  episodes = episodesOf(report);
  showLive(report);
  showSetup(reading);
  showProblems(report);
  $("privacy").hidden = !reading.sensors.camera;
  $("privacy").ariaPressed = report.paused;
  showBed(report.kiosk ? null : reading);
  showBanners();
}

function onLost(reason) {
  latest = null;
  clearLive();
  showSetup(null);
  showBed(null);
  const active = episodes.filter((episode) => episode.active);
  const last = active.length ? ` Alerts when last heard: ${active.map(({ alert }) => alertWords(alert)[0]).join(", ")}.` : "";
  // While a change is being saved the form says that the appliance is starting again.
  if (!last && document.body.ariaBusy === "true") return;
  showNotices([{ kind: last ? "alarm" : "warning", title: "No connection to the appliance", advice: reason + last }], ["lost"]);
}

function fail(title, error) {
  failure = { kind: "warning", title, advice: sentence(error.message), until: Date.now() + FAILURE_SHOWN_MS };
}

function command(path, body, title) {
  return tell(path, body).then(({ paused }) => ($("privacy").ariaPressed = paused), (error) => fail(title, error));
}

// One press covers every alert on the page, and none that was raised since.
async function acknowledge() {
  try {
    ({ episodes } = await tell("/api/acknowledge", { up_to: Math.max(...episodes.map(({ id }) => id)) }));
  } catch (error) {
    fail("It was not acknowledged", error);
  }
  if (latest) showBanners();
}

async function showAbout() {
  const about = await askUntilAnswered("/api/about");
  showName(about);
  showFitted(about.sensors);
  $("to-nights").hidden = !about.history;
  $("to-settings").hidden = !about.settings;
  $("to-kiosk").hidden = !about.kiosk;
  $("recent").hidden = $("region").hidden = Boolean(about.kiosk);
  if (about.kiosk) nameZoneForKiosk();
  $("sign-out").hidden = !about.secret;
  return about;
}

$("privacy").addEventListener("click", () => command("/api/privacy", { paused: $("privacy").ariaPressed !== "true" }, "Privacy was not switched"));
$("meter").addEventListener("click", () => command("/api/meter", {}, "The light was not metered"));
onBedEmpty(() => command("/api/bed-empty", {}, "The bed was not marked as empty"));
onNoticeAction(acknowledge);
onGuideStep(showView);
addEventListener("hashchange", onAddress);
addEventListener("restarted", showAbout);
onAddress();
follow(onReport, onLost);

if ((await showAbout()).settings && !location.hash && (await askUntilAnswered("/api/settings")).guide.guide) location.hash = "#guide";
