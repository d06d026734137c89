// The parts of the store that the grids, the uploads and the history have.

type Texts = Record<string, string | null>;

/** A column of the field registry. */
interface GridColumn {
  name: string;
  label: string;
  type: string;
  kind: string;
  description: string;
  required: boolean;
  /** It is part of what tells the rows apart. */
  key: boolean;
  default: string | null;
  minimum: number | null;
  choices: string[];
  choice_labels: Record<string, string>;
  /** Its cell is kept with the row's unit, as in "200 g". */
  in_rows_unit: boolean;
}

interface GridRow {
  row: Texts;
  cells: Texts | null;
  /** Who set each edited cell, and the value that does not hold. */
  origins: Record<string, { source: "app" | "file"; by: string; at: string; other: string | null }>;
  faults: Record<string, string>;
  /** An item that has sales and no row yet. */
  is_unlisted: boolean;
}

/** The answer of /api/tables/NAME. */
interface GridPage {
  name: string;
  title: string;
  add_label: string;
  correct_label: string;
  file: string;
  key: string[];
  columns: GridColumn[];
  filled: string[];
  rows: GridRow[];
  total: number;
  faulty: number;
  names: Record<string, string>;
  unknown_items: string[];
}

/** Which rows of which table are wanted. */
interface GridQuery {
  name: string;
  search: string;
  sku: string | null;
  lacking: string | null;
  only_faulty: boolean;
  start: number;
}

interface Dish {
  sku: string;
  name: string | null;
  price: number | null;
  recipe_cost: number | null;
  own_cost: number | null;
  margin: number | null;
  ingredients: Record<string, { unit: string | null; unit_cost: number | null; cost: number | null; lack: string | null }>;
}

interface Said {
  text: string;
  kind: string;
}

interface UploadProblem {
  kind: string;
  file: string | null;
  line: number | null;
  cause: string;
  cure: string;
  answers: { label: string; settings: object }[];
}

interface UploadChoice {
  label: string;
  decision: { use: string; name: string | null };
}

interface ColumnPicker {
  picks: { column: string; label: string; header: string | null; if_none: string }[];
  samples: { header: string; cells: string[] }[];
  is_guess: boolean;
  is_assumed: boolean;
  rows: { date: string; location: string; sku: string; name: string | null; quantity: number | null; price?: number | null }[];
  summary: string[];
}

interface UploadedFile {
  columns: ColumnPicker | null;
  warnings: Said[];
  name: string;
  sentences: string[];
  problems: UploadProblem[];
  effects: Said[];
  question: { reasons: Said[]; choices: UploadChoice[] } | null;
}

/** Files that were dropped together, and what the planner has said about them. */
interface Upload {
  path: string;
  answers: UploadProblem["answers"];
  chosen: ReadonlyMap<string, UploadChoice>;
  busy?: string;
  refusal?: string;
  preview?: { files: UploadedFile[]; effects: Said[]; problems: UploadProblem[]; locations: string[]; seen: string };
}

interface State {
  gridQuery: GridQuery | undefined;
  gridPage: GridPage | undefined;
  /** Why the table can't be shown. */
  gridRefusal: string | undefined;
  /** The cell that the hint above the grid is about. */
  gridCell: { row: string; column: string } | undefined;
  allColumns: boolean;
  editableTables: { name: string; title: string; description: string }[];
  menu: { location: string; locations: string[]; dishes: Dish[] } | undefined;
  menuRefusal: string | undefined;
  upload: Upload | undefined;
  inUse: { uploads: { save: number; by: string; at: string; files: string[] }[]; files: { name: string; seen: string }[] } | undefined;
  newShop: { sales: string[]; countries: string[]; settings: Texts } | undefined;
  newShopsCountry: { code: string; regions: Record<string, string> } | undefined;
  changeLog: { changes: any[]; more: boolean; names: Record<string, string> } | undefined;
}
