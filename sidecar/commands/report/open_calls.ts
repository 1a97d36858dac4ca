import type { EventOf, TraceEvent } from "../../trace/events.ts";

export interface OpenCall {
  entered: EventOf<"enter">;
  parent: OpenCall | undefined;
  /** Where it set each name, and whether that stayed in its frame. */
  wrote: Map<string, { place: string; own: boolean; fingerprint: string | undefined }>;
}

/** The call, then its callers. */
export function chainOf(call: OpenCall | undefined): OpenCall[] {
  const chain = [];
  for (; call; call = call.parent) chain.push(call);
  return chain;
}

export function isPassed(call: OpenCall, name: string): boolean {
  return call.entered.arguments.some((argument) => argument.name === name);
}

export function hasOwn(call: OpenCall | undefined, name: string): boolean {
  return !!call && (call.wrote.has(name) || isPassed(call, name));
}

/** Ansible writes these itself, on the way into a `rescue`. */
export function isFailureRecord(name: string): boolean {
  return name.startsWith("ansible_failed_");
}

/** The calls that have begun and not ended, as a trace is read. */
export class OpenCalls {
  readonly #byFrame = new Map<number, OpenCall>();

  get(frame: number | null): OpenCall | undefined {
    return frame === null ? undefined : this.#byFrame.get(frame);
  }

  add(event: TraceEvent): void {
    if (event.event === "enter") {
      this.#byFrame.set(event.frame, { entered: event, parent: this.get(event.parent), wrote: new Map() });
    } else if (event.event === "write" && !isFailureRecord(event.name)) {
      const { name, place, own, fingerprint } = event;
      this.get(event.frame)?.wrote.set(name, { place, own: own.length > 0, fingerprint });
    } else if (event.event === "leave") this.#byFrame.delete(event.frame);
  }
}
