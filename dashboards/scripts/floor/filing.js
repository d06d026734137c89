// Which day the page's entries are for. The server decides that; the page looks it up in the server's table to show it.
import { addDays } from "nvpipe/local.js";
import { state, update } from "nvpipe/store.js";

// Longer than a pause in a count, and shorter than the time from one count to the next. A person's choice gets longer.
const CHOICE_HOLDS_SECONDS = 3600;
const PERIOD_HOLDS_SECONDS = 900;

export const phoneTime = () => Date.now() / 1000;

/** @returns {FloorChoice} */
function standingChoice() {
  const choice = state.chosen[state.task] ?? {};
  return Math.abs(state.phoneTime - choice.usedAt) < (choice.day || choice.moment ? CHOICE_HOLDS_SECONDS : PERIOD_HOLDS_SECONDS) ? choice : {};
}

/** Sets the task's day or moment by hand. With neither, it notes that the task is under way. @param {FloorChoice} [choice] */
export function choose(choice = {}) {
  update({ phoneTime: phoneTime() });
  update({ chosen: { ...state.chosen, [state.task]: { period: currentPeriod(), ...standingChoice(), ...choice, usedAt: state.phoneTime } } });
}

/** @returns {FilingPeriod | null} */
function currentPeriod() {
  if (!state.floorLists) return null;
  const { periods, now, heard, today, is_past } = state.floorLists;
  if (is_past) return { day: today, date: state.task === "count" ? addDays(today, -1) : today, is_night: false };
  const serverTime = now + Math.max(state.phoneTime - heard, 0);
  const next = periods[state.task].findIndex((period) => period.start > serverTime);
  return next > 0 ? periods[state.task][next - 1] : null;
}

/** Null if the phone has no lists, or has been offline for longer than they reach. @returns {Filing | null} */
export function currentFiling() {
  const [kind, chosen, byTheClock] = [state.task, standingChoice(), currentPeriod()];
  if (!byTheClock) return null;
  const { location, is_past } = state.floorLists;
  // A count that begins at 13:50 is not split between two days at 14:00.
  const period = (kind === "count" && chosen.period) || byTheClock;
  const moment = chosen.moment ?? (period.date < period.day ? "morning" : "evening");
  const isChosen = is_past || Boolean(chosen.day || chosen.moment) || period.date !== byTheClock.date;
  if (kind !== "count") return { kind, location, moment, isChosen, day: chosen.day ?? period.date, date: chosen.day ?? period.date };
  // A count is of its date's close. In the small hours, "after closing" and "before opening" both mean the last one.
  const daysAfterClose = moment === "morning" ? 1 : 0;
  const day = chosen.day ?? (period.is_night ? addDays(period.date, daysAfterClose) : period.day);
  return { kind, location, moment, isChosen, day, date: addDays(day, -daysAfterClose) };
}
