// The parts of the store for the pages of settings, users and backups. Each is undefined until the app has answered.

interface State {
  /** The answer of /api/settings. */
  settingsForm: {
    values: Record<string, string | null>;
    others: string[];
    mistakes: string[];
    next_run: { time: string; zone: string; period: string; last: string; same_day: boolean } | null;
    countries: string[];
    languages: [string, string][];
    time_zones: string[];
  };
  /** What has been typed and not saved, with what stood there when the typing began. */
  settingDrafts: ReadonlyMap<string, { typed: string; seen: string | null }>;
  /** The regions of the country that is shown, by their codes. */
  regionNames: Record<string, string>;
  users: { users: { name: string; role: "planner" | "staff"; locations: string[] }[]; locations: string[]; you: string | null; shortest_password: number };
  phones: { links: { address: string; code: string }[]; this_machine_only: boolean; names: string[] };
  backups: { nights: { date: string; has_records: boolean; has_users: boolean }[]; nights_kept: number; folder: string };
  isBackingUp: boolean;
  /** The answer of /api/connections. */
  connections: {
    sources: {
      name: string;
      kind: string;
      values: Record<string, string | null>;
      version: string;
      is_the_owners: boolean;
      fault: string | null;
      last_date: string | null;
      worked_at: string | null;
      tried_at: string | null;
    }[];
    kinds: {
      name: string;
      title: string;
      note: string;
      boxes: { key: string; label: string; is_secret: boolean; is_required: boolean }[];
      feeds_any_table: boolean;
      is_in_the_app: boolean;
    }[];
    tables: string[];
    table_titles: Record<string, string>;
  };
  sourceInTest: string | null;
  /** The answer of /api/mail-server. Its `version` is null while none is set up. */
  mailServer: { version: string | null; sender: string | null; is_the_owners: boolean; worked_at: string | null; fault: string | null };
  isMailInTest: boolean;
  /** The answer of /api/weather. Its `version` is null while it is off. */
  weather: { version: string | null; is_the_owners: boolean; terms: string; worked_at: string | null; fault: string | null };
  isWeatherInTest: boolean;
}
