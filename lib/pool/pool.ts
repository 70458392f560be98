// Moves requests through the area: starts each at once, parks what does not fit, hands out results.
import { setTimeout } from '../support/builtins.js';
import { Queue } from '../support/queue.js';
import { addon, type Engine } from './addon.js';
import { Area } from './area.js';
import { type Callback, type Request, State } from './request.js';
import { counters, resolveSettings, setRunning } from './settings.js';
import type { Slot } from './slot.js';

const SLOTS_PER_PAGE = 64;
/** One page is kept for synchronous calls, which cannot wait for a slot. */
export const MOST_IN_FLIGHT: number = addon().layout.maxSlots - SLOTS_PER_PAGE;
/** The results of all calls and jobs together, in one turn of the event loop. */
const RESULTS_PER_TURN = 1024;
/** Jobs that are still running get so many of those first, and whatever the others leave. */
const JOBS_SHARE = RESULTS_PER_TURN / 2;
/** The copies that may wait for a thread: of one batch, or of all single calls together. */
export const BUDGET_BYTES: number = 32 * 1024 * 1024;
const LIGHT_WEIGHT = 4096;
/** Copies above this size have a budget of their own: one for each thread would be too much memory. */
const LARGE_WEIGHT = 1024 * 1024;
/** Writes count as blocked when none has ended in the time that the next would take at this speed. */
const SLOWEST_BYTES_PER_MS = 200_000;

class Pool {
  readonly engine: Engine;
  maxThreads = 0;

  private readonly area: Area;
  private readonly awaitingSlot = new Queue<Request>();
  private readonly awaitingMemory = new Queue<Request>();
  private readonly awaitingTurn = new Queue<Request>();
  /** Jobs that are not paused, and abandoned requests. Each is polled when threads report progress. */
  private readonly watched = new Set<Request>();
  private readonly toPoll = new Queue<Request>();
  private readonly callbacks = new Queue<Callback>();
  private maxInFlight = 0;
  private inFlight = 0;
  /** Those of `inFlight` that wait for their consumers, who may be waiting for a slot. */
  private paced = 0;
  private weight = 0;
  private largeWeight = 0;
  /** What the large writes in flight have done since `patience` was set. */
  private largeWrites: 'ending' | 'unknown' | 'blocked' = 'unknown';
  private patience: NodeJS.Timeout | undefined = undefined;
  private reaping = false;
  private watchesExit = false;
  private reclaiming: Promise<void> | undefined = undefined;
  /** What this turn of the event loop may still take: results, and completions. 0 between turns. */
  private budget = 0;
  private due = 0;

  constructor() {
    this.engine = new (addon().Engine)(this.reap);
    this.area = new Area(this.engine);
    this.applySettings();
    setRunning(this);
  }

  /** Never throws. */
  submit(request: Request): void {
    counters.submitted += request.count;
    const heavy = request.weight > LARGE_WEIGHT ? this.awaitingTurn : this.awaitingMemory;
    const queue = request.weight > LIGHT_WEIGHT ? heavy : this.awaitingSlot;
    if (queue.length === 0 && this.hasRoomFor(request)) return this.start(request);
    request.park?.();
    queue.push(request);
    this.watchExitFor(request);
    this.watchForBlockedWrites();
    this.attend(request, State.Parked);
  }

  /** Begins a job that `workHere` sees through. It takes no other request's result. */
  startHere(request: Request): void {
    this.reclaimSoon();
    // First, so that `reclaim` finds it if it is cut off while its slot is being filled.
    this.watched.add(request);
    request.state = State.Here;
    counters.submitted += request.count;
    const slot = this.occupy(request);
    if (slot === undefined) return;
    slot.arm();
    slot.hasCompleted = !this.engine.workHere(slot.index);
    request.started?.(slot);
    this.watchExitFor(request);
  }

  /** Takes one turn at the job, for which it may wait, and then has it collect all that is ready. */
  workHere(request: Request, slot: Slot): void {
    this.reclaimSoon();
    slot.hasCompleted ||= !this.engine.workHere(slot.index);
    do request.collect?.(slot, RESULTS_PER_TURN);
    while (slot.hasMoreRows);
    if (slot.hasCompleted) this.finish(request, slot);
  }

  pause(job: Request): void {
    this.watched.delete(job);
    this.setState(job, State.Paused);
  }

  resume(job: Request): void {
    if (job.state !== State.Paused) return;
    this.watched.add(job);
    this.setState(job, State.Running);
    this.toPoll.push(job);
    this.lookAgain();
  }

  /** Cancels a request, and ends it as soon as no thread uses a descriptor of the caller's. */
  abandon(request: Request): void {
    if (request.state === State.Abandoned || request.state === State.Ended) return;
    if (request.slot === undefined) return this.end(request, undefined);
    this.setState(request, State.Abandoned);
    request.slot.cancel();
    this.watched.add(request);
    this.poll(request);
    this.unpark();
  }

  /** Runs user code as soon as the pool is in order, and never before the caller has returned. */
  schedule(callback: Callback): void {
    this.callbacks.push(callback);
    if (!this.reaping) this.lookAgain();
  }

  applySettings(): void {
    const settings = resolveSettings(addon().allowance);
    this.maxThreads = settings.maxThreads;
    this.maxInFlight = Math.ceil(settings.slots / SLOTS_PER_PAGE) * SLOTS_PER_PAGE;
    this.engine.configure(settings);
    this.unpark();
  }

  /** Copies that blocked threads hold must not keep others waiting, so a drained area has room. */
  private hasRoomFor({ weight }: Request): boolean {
    if (this.inFlight >= MOST_IN_FLIGHT || this.inFlight - this.paced >= this.maxInFlight)
      return false;
    if (weight > LARGE_WEIGHT)
      return (
        this.largeWeight < BUDGET_BYTES || (this.largeWrites === 'blocked' && this.area.isDrained)
      );
    return weight <= LIGHT_WEIGHT || this.weight + weight <= BUDGET_BYTES || this.area.isDrained;
  }

  /** `sign` is 1 as the request starts, and -1 as it ends. */
  private tally({ weight, isPaced }: Request, sign: 1 | -1): void {
    this.inFlight += sign;
    if (isPaced) this.paced += sign;
    if (weight <= LARGE_WEIGHT) return void (this.weight += sign * weight);
    this.largeWeight += sign * weight;
    if (sign < 0) this.largeWrites = 'ending';
    else if (this.largeWrites === 'blocked') this.largeWrites = 'unknown';
  }

  /** A blocked write never ends, so only a timer can start what waits for its memory. */
  private watchForBlockedWrites(): void {
    const next = this.awaitingTurn.peek() ?? this.awaitingMemory.peek();
    if (next === undefined || this.patience) return;
    this.largeWrites = 'unknown';
    this.patience = setTimeout(() => {
      this.patience = undefined;
      if (this.largeWrites === 'unknown') this.largeWrites = 'blocked';
      this.unpark();
      this.watchForBlockedWrites();
    }, next.weight / SLOWEST_BYTES_PER_MS).unref();
  }

  /** Gives the request a slot and has it filled. If that fails, the request has ended. */
  private occupy(request: Request): Slot | undefined {
    try {
      const slot = this.area.acquire();
      this.tally(request, 1);
      slot.request = request;
      request.fill((request.slot = slot));
    } catch (error) {
      if (request.slot) this.vacate(request, request.slot, false);
      this.end(request, undefined, error);
    }
    return request.slot;
  }

  private vacate(request: Request, slot: Slot, hasRun: boolean): void {
    this.tally(request, -1);
    request.slot = undefined;
    this.area.release(slot, hasRun);
  }

  private start(request: Request): void {
    const slot = this.occupy(request);
    if (slot === undefined) return;
    if (request.collect) this.watched.add(request);
    this.area.enqueue(slot);
    this.attend(request, State.Running);
    if (request.started === undefined) return;
    request.started(slot);
    this.watchExitFor(request);
  }

  /** Comes last, so that the process never waits for a call that a stack overflow has cut short. */
  private attend(request: Request, state: State): void {
    this.setState(request, state);
    if (!this.area.isAttended) this.wakeup();
  }

  private setState(request: Request, state: State): void {
    this.area.addAwaited(+(state <= State.Abandoned) - +(request.state <= State.Abandoned));
    request.state = state;
  }

  private wakeup(): void {
    counters.wakeups++;
    this.engine.wakeup();
  }

  /** Brings the event loop to `reap`. */
  private lookAgain(): void {
    this.area.raiseProgress();
    if (!this.area.isListening) this.wakeup();
  }

  /** The one way in which a request ends. */
  private end(request: Request, slot: Slot | undefined, error?: unknown): void {
    if (this.watched.size > 0) this.watched.delete(request);
    if (request.slot === undefined) counters.completed += request.count;
    this.setState(request, State.Ended);
    request.end(slot, error);
  }

  /** For a slot that has completed, and whose rows have been taken. */
  private finish(request: Request, slot: Slot): void {
    const { state } = request;
    if (state !== State.Ended) this.end(request, state === State.Abandoned ? undefined : slot);
    counters.completed += request.count;
    this.vacate(request, slot, true);
  }

  /**
   * As in Node, the ticks and promise jobs that follow one result have run before the next is seen.
   * Returns true if Node must run them, and then call again.
   */
  private readonly reap = (): boolean => {
    if (this.callbacks.length === 0) this.takeResult();
    this.callbacks.shift()?.run();
    // If a tick throws, Node does not call again, and only this flag brings the event loop back.
    if (this.callbacks.length > 0 || this.toPoll.length > 0) this.area.askForTurn();
    return this.callbacks.length > 0 || this.budget > 0;
  };

  /**
   * A turn takes only what had completed when it began, so that threads which keep pace with us
   * cannot hold the event loop here.
   */
  private takeResult(): void {
    const { area, toPoll } = this;
    this.reaping = true;
    if (this.budget <= 0) {
      this.budget = RESULTS_PER_TURN;
      this.due = area.completions;
      if (toPoll.length === 0 && area.takeProgress())
        for (const one of this.watched) toPoll.push(one);
    }
    this.budget--;
    if (toPoll.length > 0 && (this.due === 0 || this.budget > JOBS_SHARE)) {
      this.poll(toPoll.shift() as Request);
    } else if (this.due > 0) {
      const slot = area.takeCompleted();
      this.due = slot === undefined ? 0 : this.due - 1;
      if (slot !== undefined) this.poll(slot.request as Request);
    }
    if (this.due === 0 && toPoll.length === 0) this.budget = 0;
    this.unpark();
    this.reaping = false;
  }

  private poll(request: Request): void {
    const { slot, state } = request;
    if (slot === undefined || state === State.Paused || state === State.Here) return;
    if (state === State.Running && request.collect) {
      this.budget -= request.collect(slot, JOBS_SHARE);
      if (slot.hasMoreRows) return this.toPoll.push(request);
    }
    if (slot.hasCompleted) this.finish(request, slot);
    else if (state === State.Abandoned && !this.engine.isBorrowing(slot.index))
      this.end(request, undefined);
  }

  private reclaimSoon(): void {
    this.reclaiming ??= Promise.resolve().then(this.reclaim);
  }

  /**
   * Frees the synchronous jobs that the `timeout` of node:vm has cut off. A promise job can also run
   * in the middle of one, if its `onProgress` runs the ticks as deasync does.
   */
  private readonly reclaim = (): void => {
    this.reclaiming = undefined;
    for (const request of this.watched) {
      if (request.state !== State.Here) continue;
      if ((require('./job.js') as typeof import('./job.js')).isDrainingSync()) return;
      const { slot } = request;
      if (slot) slot.hasCompleted = !this.engine.leaveToThreads(slot.index);
      this.abandon(request);
      this.wakeup();
    }
  };

  private unpark(): void {
    this.startFrom(this.awaitingSlot);
    this.startFrom(this.awaitingMemory);
    this.startFrom(this.awaitingTurn);
  }

  private startFrom(queue: Queue<Request>): void {
    for (let next; (next = queue.peek());) {
      if (next.state !== State.Ended && !this.hasRoomFor(next)) return;
      queue.shift();
      if (next.state !== State.Ended) this.start(next);
    }
  }

  /** At exit the addon finishes what it has been sent, so most programs never get this listener. */
  private watchExitFor(request: Request): void {
    if (this.watchesExit || !request.hasUnsentChanges) return;
    this.watchesExit = true;
    // A listener that throws or exits keeps all later ones from running.
    process.prependListener('exit', () => this.sendLastChanges());
  }

  private sendLastChanges(): void {
    const isUnsent = (request: Request): boolean =>
      request.hasUnsentChanges && request.state !== State.Ended;
    const hasUnsent = (): boolean =>
      [this.awaitingSlot, this.awaitingMemory, this.awaitingTurn, [...this.watched]].some((some) =>
        some.some(isUnsent),
      );
    const progress = (): string => `${counters.completed} ${this.inFlight}`;
    for (let before = ''; before !== progress() && hasUnsent();) {
      before = progress();
      this.engine.finishChanges();
      this.largeWrites = 'blocked'; // All others have just ended.
      // A batch sends more as it collects. That includes a synchronous one whose onProgress exits.
      for (const job of this.watched)
        if (isUnsent(job)) job.collect?.(job.slot as Slot, JOBS_SHARE);
      this.budget = 0;
      this.area.raiseProgress();
      do this.takeResult();
      while (this.budget > 0);
    }
  }
}

let started: Pool | undefined;

/** This thread's pool, started on first use. Throws if there is no memory for it. */
export function pool(): Pool {
  return (started ??= new Pool());
}

/** Never throws: a pool that cannot be started ends the request. */
export function submit(request: Request, isSync = false): void {
  try {
    pool();
  } catch (error) {
    request.state = State.Ended;
    return request.end(undefined, error);
  }
  if (isSync) pool().startHere(request);
  else pool().submit(request);
}

export function schedule(callback: Callback): void {
  if (started) started.schedule(callback);
  else void Promise.resolve().then(() => callback.run());
}
