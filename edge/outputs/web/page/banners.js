// The notices of the appliance's page: each alert with its value and duration, and each failing channel.

import { alertsToShow, alertWords, channelName, duration, isEmergency, sentence, timeOfDay } from "./words.js";

function facts({ message, since, duration_s: lastedS, value_now: now, unit, active, ending, count }) {
  if (!since) return "";
  const again = count > 1 ? ` It was raised ${count} times.` : "";
  if (!active) return `At ${timeOfDay(since)}, for ${duration(lastedS)}. ${message && `When raised: ${message}`} ${ending && `When it ended: ${ending}`}${again}`;
  const value = unit ? (now == null ? "Not measured now. " : `Now ${Math.round(now)} ${unit}. `) : "";
  return `${value}For ${duration(lastedS)}, since ${timeOfDay(since)}. ${message && `When raised: ${message}`}${again}`;
}

function banner(episode) {
  const { id, alert, active, acknowledged } = episode;
  const [title, advice] = alertWords(alert);
  const kind = `${active ? "alarm" : "ended"}${isEmergency(alert) ? "" : " technical"}${acknowledged ? " acknowledged" : ""}`;
  return {
    key: `${alert} ${id}`,
    kind,
    title: active ? title : `${title}: ended`,
    advice: acknowledged ? "Acknowledged, and still active." : active ? advice : "",
    facts: facts(episode),
    action: id != null && !acknowledged && (active ? "Acknowledge" : "Seen"),
  };
}

// An appliance that keeps no ledger gives only the names of its active alerts.
export const episodesOf = ({ episodes, reading }) => episodes ?? alertsToShow(reading.alerts).map((alert) => ({ alert, active: true }));

export const alertBanners = (episodes) => episodes.map(banner);

export function channelBanners({ channels = {}, outputs = {} }) {
  const failing = Object.entries({ ...channels, broker: outputs.mqtt }).filter(([, problem]) => problem);
  if (!failing.length) return [];
  const names = failing.map(([name]) => channelName(name)).join(", ");
  return [{ kind: "warning", title: `Not working: ${names}`, advice: failing.length > 1 ? "Settings says why." : sentence(failing[0][1]) }];
}
