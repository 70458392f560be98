// Moves requests through the area: starts each at once, parks what does not fit, hands out results.
import { Queue } from '../support/queue.js';
import { addon, type Engine } from './addon.js';
import { Area } from './area.js';
import type { Callback, Request } from './request.js';
import { counters, resolveSettings, setRunning } from './settings.js';
import type { Slot } from './slot.js';

const SLOTS_PER_PAGE = 64;
/** Results in one turn of the event loop, counting a job's rows. */
export const RESULTS_PER_TURN = 1024;
/** The copies that may wait for a thread: of one batch, or of all single calls together. */
export const BUDGET_BYTES: number = 32 * 1024 * 1024;
const LIGHT_WEIGHT = 4096;

class Pool {
  readonly engine: Engine;
  maxThreads = 0;
  maxInFlight = 0;

  private readonly area: Area;
  private readonly awaitingSlot = new Queue<Request>();
  private readonly awaitingMemory = new Queue<Request>();
  /** Looked at when threads report progress: jobs, and what has been abandoned but not let go. */
  private readonly watched = new Set<Request>();
  private readonly callbacks = new Queue<Callback>();
  private inFlight = 0;
  private weight = 0;
  private reaping = false;
  private watchesExit = false;
  /** Completions that may still be taken in this turn of the event loop; 0 between turns. */
  private due = 0;
  private turnEndsAt = 0;

  constructor() {
    this.engine = new (addon().Engine)(this.reap);
    this.area = new Area(this.engine);
    this.applySettings();
    setRunning(this);
  }

  /** Never throws. */
  submit(request: Request): void {
    counters.submitted += request.count;
    const queue = request.weight > LIGHT_WEIGHT ? this.awaitingMemory : this.awaitingSlot;
    if (queue.length === 0 && this.hasRoomFor(request)) return this.start(request);
    request.park();
    queue.push(request);
    this.watchExitFor(request);
    this.attend(request);
  }

  /**
   * Sees a job through with this thread's help, and takes no other request's result. The pool is in
   * order whenever the job collects, so that may run user code. What it throws stops the job.
   */
  runHere(request: Request): void {
    const { engine } = this;
    const slot = this.area.acquire();
    let [hasRun, goesOn] = [false, false];
    counters.submitted += request.count;
    try {
      request.fill(slot);
      slot.arm();
      [hasRun, goesOn] = [true, engine.workHere(slot.index)];
      request.slot = slot;
      request.started?.(slot);
      while (goesOn) {
        request.hasCompleted = !(goesOn = engine.workHere(slot.index));
        while (request.collect?.(slot));
      }
      request.complete(slot);
    } finally {
      if (goesOn) slot.cancel();
      while (goesOn) goesOn = engine.workHere(slot.index);
      counters.completed += request.count;
      request.slot = undefined;
      this.release(slot, hasRun);
    }
  }

  /** Cancels a request and stops waiting for it. Its slot stays taken until its threads let go. */
  abandon(request: Request): void {
    if (request.isAbandoned || !request.isPending) return;
    request.isAbandoned = true;
    request.slot?.cancel();
    this.watched.add(request);
    this.poll(request);
    if (request.slot === undefined) this.end(request);
  }

  setAwaited(request: Request, isAwaited: boolean): void {
    if (request.isAwaited === isAwaited) return;
    request.isAwaited = isAwaited;
    this.area.addAwaited(isAwaited ? 1 : -1);
  }

  /** Runs user code as soon as the pool is in order, and never before the caller has returned. */
  schedule(callback: Callback): void {
    this.callbacks.push(callback);
    if (!this.reaping) this.lookAgain();
  }

  /** Brings the event loop to `reap`, and so to the jobs. */
  lookAgain(): void {
    this.area.raiseProgress();
    if (!this.area.isListening) this.wakeup();
  }

  threads(): number {
    return this.engine.threads();
  }

  applySettings(): void {
    const settings = resolveSettings(addon().allowance);
    this.maxThreads = settings.maxThreads;
    // One page is kept for synchronous calls, which cannot wait for a slot.
    const most = addon().layout.maxSlots - SLOTS_PER_PAGE;
    this.maxInFlight = Math.min(Math.ceil(settings.slots / SLOTS_PER_PAGE) * SLOTS_PER_PAGE, most);
    this.engine.configure(settings);
    this.unpark();
  }

  /** Copies that blocked threads hold must not keep others waiting, so a drained area has room. */
  private hasRoomFor({ weight }: Request): boolean {
    if (this.inFlight >= this.maxInFlight || !this.area.hasFreeSlot) return false;
    return weight <= LIGHT_WEIGHT || this.weight + weight <= BUDGET_BYTES || this.area.isDrained;
  }

  private start(request: Request): void {
    let slot: Slot | undefined;
    try {
      slot = this.area.acquire();
      slot.request = request;
      request.fill(slot);
    } catch (error) {
      if (slot) this.release(slot, false);
      this.end(request);
      return request.fail(error);
    }
    request.slot = slot;
    this.inFlight++;
    this.weight += request.weight;
    if (request.collect) this.watched.add(request);
    this.area.enqueue(slot);
    this.attend(request);
    if (request.started === undefined) return;
    request.started(slot);
    this.watchExitFor(request);
  }

  /** Comes last, so that we never wait for a call that a full stack or a timeout has cut short. */
  private attend(request: Request): void {
    this.setAwaited(request, true);
    request.isPending = true;
    if (!this.area.isAttended) this.wakeup();
  }

  private wakeup(): void {
    counters.wakeups++;
    this.engine.wakeup();
  }

  private end(request: Request): void {
    this.setAwaited(request, false);
    request.isPending = false;
    counters.completed += request.count;
  }

  private release(slot: Slot, hasRun: boolean): void {
    slot.reset(hasRun);
    this.area.release(slot);
  }

  /**
   * As in Node, the ticks and promise jobs that follow one result have run before the next is seen.
   * Returns true if Node must run them, and then call again.
   */
  private readonly reap = (): boolean => {
    if (this.callbacks.length === 0) this.takeResult();
    this.callbacks.shift()?.run();
    // Should a tick throw, only news brings the event loop back here.
    if (this.callbacks.length > 0) this.area.raiseProgress();
    return this.callbacks.length > 0 || this.due > 0;
  };

  /**
   * A turn takes only what had completed when it began, so that threads which keep pace with us
   * cannot hold the event loop here.
   */
  private takeResult(): void {
    const { area } = this;
    this.reaping = true;
    if (this.due === 0) {
      this.due = area.completions;
      this.turnEndsAt = counters.completed + RESULTS_PER_TURN;
      if (area.takeProgress()) for (const request of [...this.watched]) this.poll(request);
    }
    if (this.due > 0) {
      const slot = area.takeCompleted();
      if (slot !== undefined) this.finish(slot);
      this.due = slot === undefined || counters.completed >= this.turnEndsAt ? 0 : this.due - 1;
    }
    this.unpark();
    this.reaping = false;
  }

  private poll(request: Request): void {
    const { slot } = request;
    if (slot && request.hasCompleted) {
      this.finish(slot);
    } else if (!request.isAbandoned) {
      if (slot && request.collect?.(slot)) this.area.raiseProgress();
    } else if (!slot || !this.engine.isBorrowing(slot.index)) {
      this.letGo(request);
    }
  }

  private letGo(request: Request): void {
    if (!this.watched.delete(request)) return;
    this.setAwaited(request, false);
    request.letGo();
  }

  private finish(slot: Slot): void {
    const request = slot.request as Request;
    request.hasCompleted = true;
    if (!request.isAbandoned && request.collect?.(slot)) return this.area.raiseProgress();
    this.inFlight--;
    this.weight -= request.weight;
    request.slot = undefined;
    this.end(request);
    try {
      if (request.isAbandoned) this.letGo(request);
      else request.complete(slot);
    } catch (error) {
      request.fail(error);
    }
    if (request.collect) this.watched.delete(request);
    this.release(slot, true);
  }

  private unpark(): void {
    this.startFrom(this.awaitingSlot);
    this.startFrom(this.awaitingMemory);
  }

  private startFrom(queue: Queue<Request>): void {
    for (let next; (next = queue.peek()) && (next.isAbandoned || this.hasRoomFor(next));) {
      queue.shift();
      if (!next.isAbandoned) this.start(next);
    }
  }

  /** The addon sees to what it has by itself, so most programs never get this listener. */
  private watchExitFor(request: Request): void {
    if (this.watchesExit || !request.hasUnsentChanges) return;
    this.watchesExit = true;
    process.on('exit', () => this.sendLastChanges());
  }

  private sendLastChanges(): void {
    const isUnsent = (request: Request): boolean =>
      request.hasUnsentChanges && !request.isAbandoned;
    const hasUnsent = (): boolean =>
      this.awaitingSlot.some(isUnsent) ||
      this.awaitingMemory.some(isUnsent) ||
      [...this.watched].some(isUnsent);
    for (let before = -1; before !== counters.completed && hasUnsent();) {
      before = counters.completed;
      this.engine.finishChanges();
      this.area.raiseProgress();
      do this.takeResult();
      while (this.due > 0);
    }
  }
}

let started: Pool | undefined;

/** This thread's pool, started on first use. Throws if there is no memory for it. */
export function pool(): Pool {
  return (started ??= new Pool());
}

/** Never throws: a pool that cannot be started fails the request. */
export function submit(request: Request): void {
  try {
    pool();
  } catch (error) {
    return request.fail(error);
  }
  pool().submit(request);
}

export function schedule(callback: Callback): void {
  if (started) started.schedule(callback);
  else void Promise.resolve().then(() => callback.run());
}
