// The shop floor's parts of the store. Times are in seconds since 1970.

type FloorTask = "count" | "delivery" | "waste";
type CountMoment = "morning" | "evening";

interface FloorItem {
  sku: string;
  name: string;
  unit: string | null;
  pack_size: number | null;
  pack_name?: string | null;
  fresh: boolean | null;
  keeps: boolean | null;
  rank: number | null;
  /** In the list of a delivery. */
  ordered?: number;
}

interface FilingPeriod {
  day: string;
  date: string;
  is_night: boolean;
}

/** What was chosen by hand, the period in which the work began, and when the last number was entered. */
interface FloorChoice {
  day?: string;
  moment?: CountMoment;
  period?: FilingPeriod | null;
  usedAt?: number;
}

/** The answer of /api/floor. */
interface FloorLists {
  user: string;
  /** The server's clock when it answered, and the phone's at that moment. */
  now: number;
  heard: number;
  today: string;
  is_past: boolean;
  periods: Record<FloorTask, (FilingPeriod & { start: number })[]>;
  locations: string[];
  location: string;
  items: FloorItem[];
  due: { sku: string; supplier: string | null; quantity: number; due_date: string; late: boolean }[];
  entered: { kind: FloorTask; date: string; sku: string; quantity: number | null; key: string; by: string }[];
}

/** What the page's entries are for. */
interface Filing {
  kind: FloorTask;
  location: string;
  day: string;
  moment: CountMoment;
  /** The date that they are filed under. */
  date: string;
  /** Else the server works the date out. */
  isChosen: boolean;
}

interface FloorLine {
  sku: string;
  name?: string;
  typed?: string;
  quantity?: number | null;
  replaces?: string[];
}

/** A request to /api/floor/entries, as the phone keeps it. One that an earlier release has left has none of the optional fields but `date`. */
interface FloorEntry {
  key: string;
  /** Its place in the queue. */
  turn: number;
  kind: FloorTask;
  location: string;
  lines: FloorLine[];
  date?: string;
  /** The date that the page showed it under. */
  shownDate?: string;
  clock?: { heard: number; made: number; server_when_heard: number };
  by?: string;
  /** The language that the page was in, which may have changed by the time that the entry is sent. */
  typedIn?: string;
  /** Why the server has not taken it. It then waits for a person. */
  refusal?: string;
  trouble?: { kind: string; fields: Record<string, any>; clash?: Clash };
}

interface State {
  /** Null while the phone has none. */
  floorLists: FloorLists | null;
  /** Why the lists could not be loaded. */
  floorFault: { status: number; message: string } | null;
  /** Oldest first. */
  outbox: FloorEntry[];
  /** Why entries are waiting: the status of the last attempt, 0 if there was no answer, or null if it worked. */
  obstacle: number | null;
  task: FloorTask;
  floorSearch: string;
  chosen: Partial<Record<FloorTask, FloorChoice>>;
  phoneTime: number;
}
