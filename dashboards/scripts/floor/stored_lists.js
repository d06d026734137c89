// The phone's copy of the lists, from which the page opens while it is offline.
import { state, update } from "nvpipe/store.js";

const NAME = "nvpipe-floor";

function stored() {
  try {
    return JSON.parse(localStorage.getItem(NAME));
  } catch {
    return null;
  }
}

/** @returns {FloorLists | null} */
export function storedLists() {
  const lists = stored();
  return lists?.periods ? lists : null; // An earlier release stored lists that can't tell the day.
}

/** A phone stays in its shop when its user signs out. @returns {string | null} */
export const storedLocation = () => stored()?.location ?? null;

/** With null, only their location stays on the phone. @param {FloorLists | null} lists */
export function keepLists(lists) {
  const floorLists = state.isSignedOut ? null : lists; // An answer may come after signing out.
  update({ floorLists });
  try {
    // First, so that lists which find no room leave no older ones behind.
    localStorage.setItem(NAME, JSON.stringify({ location: floorLists?.location ?? storedLocation() }));
    if (floorLists) localStorage.setItem(NAME, JSON.stringify(floorLists));
  } catch {
    // Only opening the page offline needs them.
  }
}
