// The parts of the store that every page has. A page adds its own in a state.d.ts beside its scripts.

interface State {
  /** What each menu has picked, by its id. */
  picked: ReadonlyMap<string, string>;
  /** Counts the times that someone has finished typing. */
  handovers: number;
  /** How many rows of each long list are shown, by the list's name. */
  rowsShown: ReadonlyMap<string, number>;
}

interface Window {
  Plotly: any;
  receiveItems(stamp: string, number: number, chunk: object): void;
}
