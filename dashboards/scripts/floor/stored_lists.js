// The phone's copy of the lists, from which the page opens while it is offline.
import { state, update } from "nvpipe/store.js";

const NAME = "nvpipe-floor";

/** @returns {FloorLists | null} */
export function storedLists() {
  try {
    const lists = JSON.parse(localStorage.getItem(NAME));
    return lists?.periods ? lists : null; // An earlier release stored lists that can't tell the day.
  } catch {
    return null;
  }
}

/** With null, nothing of them stays on the phone. @param {FloorLists | null} lists */
export function keepLists(lists) {
  const floorLists = state.isSignedOut ? null : lists; // An answer may come after signing out.
  update({ floorLists });
  try {
    localStorage.removeItem(NAME);
    if (floorLists) localStorage.setItem(NAME, JSON.stringify(floorLists));
  } catch {
    // Only opening the page offline needs them.
  }
}
