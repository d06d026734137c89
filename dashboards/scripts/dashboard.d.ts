// The dashboard's parts of the store, in the app and in the page to mail.

/** `about_the_page` in reports/item_details.py. */
interface Run {
  run_id: number;
  version: string | null;
  /** Milliseconds since 1970. */
  made_at: number;
  as_of: string;
  sales_through: string;
  /** That the sales are stale. */
  warning: string | null;
  period: "day" | "week";
  currency: string | null;
  chunk_size: number;
  terms: any[];
  /** Only in the app. */
  served?: true;
  plotly?: string;
  /** Empty for a planner of all locations. */
  own_locations?: string[];
  /** Only in the page to mail. */
  stamp?: string;
  side_folder?: string;
}

interface LineName {
  order_date: string | null;
  location: string;
  sku: string;
  /** Only for a line after its series' first: the cells by which an override names it. */
  further?: { delivery_date: string; supplier: string | null };
}

/** A row of queries/sheet.sql. Each series has a first line, and the further lines come after all those. */
interface Line extends LineName {
  /** Its place in `lines`. */
  at: number;
  /** Its series' number, which is the place of that series' first line. */
  item: number;
  /** From 1 within its series. */
  line: number;
  isOneOfSeveral?: true;
  /** Its supplier, if that is not the item's usual one. */
  other_supplier: string | null;
  location: string;
  sku: string;
  name: string | null;
  category: string | null;
  made: string | null;
  /** The location that sends it, if it is a transfer. */
  supplied_from: string | null;
  supplier: string | null;
  order_date: string | null;
  delivery_date: string | null;
  policy: string | null;
  recommended: number | null;
  ordered: number | null;
  overridden: boolean;
  placed: number | null;
  questioned_above: number | null;
  /** When it comes if its order misses the cut-off, where that is later. */
  late_delivery_date: string | null;
  unit: string | null;
  pack_size: number | null;
  pack_name: string | null;
  cost: number | null;
  salvage: number | null;
  profit: number | null;
  leftover: number | null;
  in_stock: number | null;
  reason: string | null;
  note: string | null;
  recent: (number | null)[] | null;
  /** These two only in `sheetLines()`. */
  edit?: Edit & { outcome: any };
  cells?: Edit["cells"];
}

/** A line's quantity as people have left it. */
interface Edit extends LineName {
  quantity: number | null;
  note: string;
  /** False if the line is left to nvpipe. */
  overridden: boolean;
  /** The line's own row of the overrides, which a save names as what it replaces. */
  cells?: Record<string, string>;
  isSaving?: boolean;
  /** Text that the server has not read yet. */
  typed?: string;
}

/** What differs between the page to mail (from_file.js) and the app (morning/start.js). */
interface Host {
  edits(): Edit[];
  /** Takes text as typed, where a blank leaves the line to nvpipe, or a number that the page has worked out. */
  setQuantity(line: Line, typed: string | number, note?: string): void;
  banner(): unknown;
  whenSaved?(): Promise<boolean>;
  dismissed?(): ReadonlyMap<object, object>;
  alertActions?(alert: any): unknown;
  staleActions?(): unknown;
  lineRemark?(line: Line): unknown;
  afterSheet?(): unknown;
}

interface State {
  host: Host;
  run: Run;
  tables: Record<string, any[]>;
  /** As the run left them. `sheetLines()` has them as they stand. */
  lines: Line[];
  itemCount: number;
  /** Replaced when a run numbers the items differently. */
  numbering: object;
  /** The earliest. */
  orderDate: string | null;
  manyLocations: boolean;
  hasPrices: boolean;
  /** The items' detail that has been loaded, by the chunk's number. */
  chunks: ReadonlyMap<number, { parts: any; details: Map<number, any> }>;
  /** The tables in queries/plan/ of that run, or the Error that kept them from loading. */
  plan: { run: Run; parts: any } | undefined;
  view: { name: string; show: () => unknown };
  /** The sheet's search, filters, order and page. */
  choices: URLSearchParams;
  /** The sku and location that a link last named. */
  item: URLSearchParams | undefined;
  /** Where the slider has been moved to. */
  trial: { line: Line; quantity: number; note: string } | undefined;
  /** The page to mail's edits by their line's key, whether the browser stores them, and when the page was last looked at. */
  kept: Record<string, Pick<Edit, "quantity" | "note" | "overridden">>;
  isKeptSafe: boolean;
  lookedAt: number;
}
