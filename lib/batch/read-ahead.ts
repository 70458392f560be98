// The window of files that readEach has read, or is reading, ahead of its consumer.
import { backend } from '../backend/current.js';
import type { Content } from '../backend/contract.js';
import type { Sink } from '../backend/outcomes.js';
import { Stopper } from '../support/abort.js';
import type { Path } from '../support/arguments.js';
import { Wakeup } from '../support/concurrency.js';
import { Queue } from '../support/queue.js';

const MAX_FILES_AHEAD = 128;
const FILES_PER_GROUP = 32;
/** Counts the files that have to ask for memory. A small one never asks: the count bounds those. */
const MAX_BYTES_AHEAD = 16 * 1024 * 1024;

/** `path` is as the caller spelled it. */
export type Entry = { path: unknown; data: Content } | { path: unknown; error: unknown };

/** Files that are read as one small batch. */
class Group implements Sink<Content | undefined> {
  readonly paths: Path[] = [];
  readonly spellings: unknown[] = [];
  readonly values = new Array<Content | undefined>(FILES_PER_GROUP);
  readonly errors: unknown[] = [];
  /** The memory that each has been granted. */
  readonly bytes: (number | undefined)[] = [];
  taken = 0;

  constructor(private readonly news: Wakeup) {}

  fail(index: number, error: unknown): void {
    this.errors[index] = error;
  }

  ended(): void {
    this.news.notify();
  }
}

interface Claim {
  readonly group: Group;
  readonly index: number;
  readonly size: number;
  readonly proceed: () => void;
}

export class ReadAhead {
  /** Notified when the oldest entry may have ended. */
  readonly news: Wakeup = new Wakeup();
  /** Notified when there is room for more entries. */
  readonly room: Wakeup = new Wakeup();

  private readonly groups = new Queue<Group>();
  private readonly claims = new Set<Claim>();
  private readonly stopper = new Stopper();
  private filling: Group | undefined = undefined;
  private groupsBeingRead = 0;
  private filesAhead = 0;
  private bytesAhead = 0;

  constructor(private readonly encoding: BufferEncoding | undefined) {}

  get isEmpty(): boolean {
    return this.filesAhead === 0;
  }

  get isFull(): boolean {
    return this.filesAhead >= MAX_FILES_AHEAD;
  }

  get isStopped(): boolean {
    return this.stopper.aborted;
  }

  /** The reading starts with a full group, a full window or `flush`. */
  add(path: Path, spelling: unknown): void {
    const group = (this.filling ??= new Group(this.news));
    group.paths.push(path);
    group.spellings.push(spelling);
    this.filesAhead++;
    if (group.paths.length === FILES_PER_GROUP || this.isFull) this.flush();
  }

  flush(): void {
    const group = this.filling;
    if (group === undefined || this.isStopped) return;
    this.filling = undefined;
    this.groups.push(group);
    const admit = (index: number, size: number): Promise<void> =>
      new Promise((proceed) => {
        this.claims.add({ group, index, size, proceed });
        this.grantClaims();
      });
    const control = { encoding: this.encoding, signal: this.stopper, admit };
    this.groupsBeingRead++;
    void backend()
      .readMany(group.paths, control, group as Sink<Content>)
      .then(() => {
        this.groupsBeingRead--;
        this.flushIfIdle();
      });
  }

  /** For paths that come one by one. Those that come during a read make the next group. */
  flushIfIdle(): void {
    if (this.groupsBeingRead === 0) this.flush();
  }

  /** The oldest entry, if it has ended. */
  take(): Entry | undefined {
    const group = this.groups.peek();
    if (group === undefined) return undefined;
    const index = group.taken;
    const data = group.values[index];
    if (data === undefined && !(index in group.errors)) return undefined;

    group.values[index] = undefined;
    if (++group.taken === group.paths.length) this.groups.shift();
    this.bytesAhead -= group.bytes[index] ?? 0;
    if (this.claims.size > 0) this.grantClaims();
    if (--this.filesAhead <= MAX_FILES_AHEAD - FILES_PER_GROUP) this.room.notify();
    const path = group.spellings[index];
    return data === undefined ? { path, error: group.errors[index] } : { path, data };
  }

  stop(): void {
    this.stopper.abort();
    this.grantClaims();
    this.news.notify();
    this.room.notify();
  }

  /** The oldest entry never waits, whatever its size: the consumer is waiting for it. */
  private grantClaims(): void {
    for (const claim of this.claims) {
      const { group, index, size } = claim;
      const isOldest = group === this.groups.peek() && index === group.taken;
      if (this.bytesAhead + size > MAX_BYTES_AHEAD && !isOldest && !this.isStopped) continue;
      this.claims.delete(claim);
      this.bytesAhead += group.bytes[index] = size;
      claim.proceed();
    }
  }
}
