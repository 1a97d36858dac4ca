/** A stretch of tasks that runs whole or not at all, as under one `when`. */
export class Branch {
  /** Two branches with the same `condition` are taken together, if the branches around them are. */
  constructor(readonly parent: Branch | null, readonly condition?: string) {}

  #has(other: Branch): boolean {
    const isSame = this === other || (other.condition !== undefined && other.condition === this.condition);
    return isSame || (this.parent !== null && this.parent.#has(other));
  }

  /** Whether the tasks of `other` have run whenever this branch does. */
  isWithin(other: Branch): boolean {
    return this.#has(other) && (other.condition === undefined || !other.parent || this.isWithin(other.parent));
  }
}
