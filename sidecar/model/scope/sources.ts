/** The names that files and `vars` define. The shim sends each source once, and then refers to it by its id. */
import type { Entry, RequestOf, SourceKind } from "../../protocol/mod.ts";

/** A file or a `vars` that defines names. */
export interface Source {
  id: number;
  kind: SourceKind;
  names: Map<string, Pick<Entry, "place" | "fingerprint" | "merges">>;
}

/** The sources of a run, by id. */
export class Sources {
  readonly #byId = new Map<number, Source>();

  add({ id, kind, entries }: RequestOf<"source">): void {
    const names = new Map(
      entries.map(({ name, place, fingerprint, merges }) => [name, { place, fingerprint, merges }]),
    );
    this.#byId.set(id, { id, kind, names });
  }

  /** An unknown id is passed over, since a damaged trace may refer to a source that it lacks. */
  all(ids: readonly number[]): Source[] {
    return ids.flatMap((id) => this.#byId.get(id) ?? []);
  }
}
