// The parts of the store that the app's pages share.

/** Something that has changed since a write's author saw it. */
interface Clash {
  row: Record<string, string | null>;
  column: string;
  /** The column's heading, and what its cells hold. */
  label?: string | null;
  holds?: { type: string; kind: string } | null;
  /** The place in words, where the row and the column would not tell a person. */
  where?: string;
  /** The name of the row's item. */
  item?: string | null;
  yours: string | number | null;
  theirs: string | number | null;
  /** A person or a file. */
  by: string;
  /** The key of the write that made it so. */
  key?: string | null;
}

/** The answer of /api/status. */
interface Status {
  state: "ok" | "failed" | "overdue" | "stale" | "never_run";
  running: boolean;
  /** The sheet lacks a change that has been saved. */
  behind: boolean;
  step: string | null;
  error: string | null;
  next_run: string | null;
  run_id: number | null;
  revision: string | null;
}

interface State {
  isSignedOut: boolean;
  notice: { kind: "done" | "failed"; message: string; undo?: () => Promise<unknown>; needsSignIn?: boolean } | undefined;
  /** The writes that are on their way, by subject. */
  pending: ReadonlyMap<string, [string, any]>;
  /** Counts this page's writes. */
  writes: number;
  /** Undefined until the app has first answered. */
  status: Status | undefined;
  /** Set while the app does not answer. */
  whyNoStatus: string | undefined;
  /** Changes whenever anyone has saved anything, or a run has ended. */
  revision: string | undefined;
}
