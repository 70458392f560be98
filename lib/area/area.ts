// The request_thread's half of native/request_area.h: free slots, and the rings.
import type { Addon, Engine } from './addon.js';
import { Slot, type SlotMemory } from './slot.js';

export const enum Lane {
  Single,
  Batch,
}

/** Where a ring's parts are, as indices of 32-bit words. */
interface Ring {
  readonly head: number;
  readonly tail: number;
  readonly entries: number;
}

export class Area {
  readonly slots: Slot[] = [];

  private readonly memory: SlotMemory;
  private readonly words: Int32Array;
  /** A stack, so that the same few payloads stay in the cache. */
  private readonly free: Slot[] = [];
  private readonly submitted: readonly Ring[];
  private readonly completed: Ring;
  private readonly positionMask: number;
  private readonly awaitedIndex: number;
  private readonly awakeIndex: number;
  // We alone write these three positions, so we need not read them back from a contended line.
  private readonly submittedTails = new Int32Array(2);
  private completedHead = 0;

  constructor(addon: Addon, engine: Engine) {
    const { layout } = addon;
    const shared = engine.sharedMemory();
    const ringAt = (at: number): Ring => ({
      head: (at + layout.headAt) >> 2,
      tail: (at + layout.tailAt) >> 2,
      entries: (at + layout.entriesAt) >> 2,
    });
    this.words = new Int32Array(shared);
    this.memory = { addon, engine, words: this.words, doubles: new Float64Array(shared) };
    this.submitted = [ringAt(layout.submittedAt), ringAt(layout.submittedAt + layout.ringBytes)];
    this.completed = ringAt(layout.completedAt);
    this.positionMask = layout.maxSlots - 1;
    this.awaitedIndex = layout.awaitedAt >> 2;
    this.awakeIndex = layout.awakeAt >> 2;
  }

  /** Pages are added as they are needed. */
  acquire(): Slot {
    return this.free.pop() ?? this.addPage();
  }

  release(slot: Slot): void {
    this.free.push(slot);
  }

  enqueue(slot: Slot, lane: Lane): void {
    const position = this.submittedTails[lane]++;
    slot.arm();
    this.words[this.submitted[lane].entries + (position & this.positionMask)] = slot.index;
  }

  /** Shows the enqueued slots and their payloads; pairs with the load of `tail` in pop(). */
  publish(lane: Lane): void {
    Atomics.store(this.words, this.submitted[lane].tail, this.submittedTails[lane]);
  }

  takeCompleted(): Slot | undefined {
    const { words, completed } = this;
    const entry = completed.entries + (this.completedHead & this.positionMask);
    // Pairs with the store in RequestArea::complete: the result is visible from here on.
    const indexPlusOne = Atomics.load(words, entry);
    if (indexPlusOne === 0) return undefined;
    words[entry] = 0;
    // Exec_threads read this only to decide when to ring, and we check again before we sleep.
    words[completed.head] = this.completedHead = (this.completedHead + 1) | 0;
    return this.slots[indexPlusOne - 1];
  }

  /** Read by the addon, on this thread, to keep the event loop alive. */
  setAwaited(count: number): void {
    this.words[this.awaitedIndex] = count;
  }

  allThreadsWait(): boolean {
    return Atomics.load(this.words, this.awakeIndex) === 0;
  }

  private addPage(): Slot {
    const { slotsPerPage, payloadBytes } = this.memory.addon.layout;
    const payloads = this.memory.engine.addPage();
    const first = this.slots.length;
    for (let at = 0; at < slotsPerPage; at++) {
      this.slots.push(new Slot(first + at, this.memory, payloads, at * payloadBytes));
    }
    this.free.push(...this.slots.slice(first + 1).reverse());
    return this.slots[first];
  }
}
