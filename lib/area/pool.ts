// Moves jobs through the area: starts each at once, parks what does not fit, hands out results.
import { runTicks } from '../host/ticks.js';
import { workingFolder } from '../support/path-text.js';
import { Queue } from '../support/queue.js';
import { addon, type Engine } from './addon.js';
import { Area } from './area.js';
import type { Callback, Job } from './job.js';
import { cores, counters, setRunning, settings } from './settings.js';
import type { Slot } from './slot.js';

const SLOTS_PER_PAGE = 64;
/** Results in one turn of the event loop, counting a run's items. */
const RESULTS_PER_TURN = 1024;
/** Copies of callers' data that may wait for a thread. Jobs that would add to them are parked. */
const MAX_WEIGHT = 32 * 1024 * 1024;
const LIGHT_WEIGHT = 4096;

/** Closes the file that an abandoned job has left with its slot. */
class Discard implements Job {
  readonly requests = 0;
  readonly weight = 0;
  origin = undefined;
  abandoned = true;
  pending = false;

  constructor(public slot: Slot | undefined) {}

  fill(slot: Slot): void {
    slot.call('cancelled');
  }
  complete(): void {}
  fail(): void {}
}

class Pool {
  readonly engine: Engine;

  private readonly area: Area;
  private readonly awaitingSlot = new Queue<Job>();
  private readonly awaitingMemory = new Queue<Job>();
  private readonly polled = new Set<Job>();
  private readonly callbacks = new Queue<Callback>();
  private maxInFlight = 0;
  private inFlight = 0;
  private weight = 0;
  private reaping = false;
  /** Completions that may still be taken in this turn of the event loop; 0 between turns. */
  private due = 0;
  private turnEndsAt = 0;

  constructor() {
    this.engine = new (addon().Engine)(this.reap);
    this.area = new Area(this.engine);
    this.applySettings();
    setRunning(this);
  }

  /** Never throws. A job that has kept its slot never waits. */
  submit(job: Job): void {
    counters.submitted += job.requests;
    if (job.slot !== undefined) return this.start(job);
    const isHeavy = job.weight > LIGHT_WEIGHT;
    const queue = isHeavy ? this.awaitingMemory : this.awaitingSlot;
    if (queue.length === 0 && this.hasRoomFor(job)) return this.start(job);
    job.origin ??= workingFolder();
    queue.push(job);
    this.attend(job);
  }

  /** Stops a job at its next step. One that is parked is dropped. */
  withdraw(job: Job): void {
    if (job.slot === undefined) this.abandon(job);
    else job.slot.cancel();
  }

  /**
   * Withdraws a job and stops waiting for it. Its slot stays taken until its threads let go. False
   * if it had ended already.
   */
  abandon(job: Job): boolean {
    if (job.abandoned || !job.pending) return false;
    job.abandoned = true;
    this.area.addAwaited(-1);
    if (job.slot !== undefined) job.slot.cancel();
    else this.drop(job);
    return true;
  }

  /** Gives up a slot that was kept, and holds no file. */
  release(slot: Slot): void {
    slot.isKept = false;
    slot.clear();
    this.area.release(slot);
    this.unpark();
  }

  /** Runs user code as soon as the pool is in order, and never before the caller has returned. */
  schedule(callback: Callback): void {
    this.callbacks.push(callback);
    if (this.reaping) return;
    this.area.raiseStall(); // Any news brings the event loop to `reap`.
    if (!this.area.isListening) this.wakeup();
  }

  threads(): number {
    return this.engine.threads();
  }

  applySettings(): void {
    this.maxInFlight = Math.ceil(settings().slots / SLOTS_PER_PAGE) * SLOTS_PER_PAGE;
    this.engine.configure({ ...settings(), cores: cores() });
    this.unpark();
  }

  /** Copies that blocked threads hold must not keep others waiting, so a drained area has room. */
  private hasRoomFor({ weight }: Job): boolean {
    if (this.inFlight >= this.maxInFlight || !this.area.hasFreeSlot) return false;
    return weight <= LIGHT_WEIGHT || this.weight + weight <= MAX_WEIGHT || this.area.isDrained;
  }

  private start(job: Job): void {
    const kept = job.slot;
    let slot = kept;
    try {
      slot ??= this.area.acquire();
      slot.job = job;
      job.fill(slot);
    } catch (error) {
      if (slot) slot.job = undefined;
      if (slot && !kept) {
        slot.clear();
        this.area.release(slot);
      }
      this.end(job);
      return job.fail(error);
    }
    job.slot = slot;
    slot.isKept = false;
    this.inFlight++;
    this.weight += job.weight;
    if (job.poll) this.polled.add(job);
    this.area.enqueue(slot);
    this.attend(job);
  }

  /** Comes last, so that we never wait for a call that a full stack or a timeout has cut short. */
  private attend(job: Job): void {
    if (!job.pending && !job.abandoned) this.area.addAwaited(1);
    job.pending = true;
    if (!this.area.isAttended) this.wakeup();
  }

  private wakeup(): void {
    counters.wakeups++;
    this.engine.wakeup();
  }

  private end(job: Job): void {
    if (job.pending && !job.abandoned) this.area.addAwaited(-1);
    job.pending = false;
    counters.completed += job.requests;
  }

  private drop(job: Job): void {
    this.end(job);
    job.drop?.();
  }

  /**
   * As in Node, the ticks and promise jobs that follow one result have run before the next is seen.
   * Returns true if Node must run them, and then call again.
   */
  private readonly reap = (): boolean => {
    for (;;) {
      if (this.callbacks.length === 0) this.takeResult();
      const threw = this.callbacks.shift()?.run() === false;
      // Should a tick throw, only news brings the event loop back here.
      if (this.callbacks.length > 0) this.area.raiseStall();
      else if (this.due === 0) return false;
      // An uncaught exception may have ended a Worker, in which only Node knows to run no more.
      if (threw || runTicks === undefined) return true;
      runTicks();
    }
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
      if (area.takeStall()) for (const job of [...this.polled]) this.poll(job);
    }
    if (this.due > 0) {
      const slot = area.takeCompleted();
      if (slot !== undefined) this.finish(slot);
      this.due = slot === undefined || counters.completed >= this.turnEndsAt ? 0 : this.due - 1;
    }
    this.unpark();
    this.reaping = false;
  }

  private poll(job: Job): void {
    if (job.slot && !job.abandoned) job.poll?.(job.slot);
  }

  private finish(slot: Slot): void {
    const job = slot.job as Job;
    const isOrphan = job.abandoned && slot.keepsFile;
    this.inFlight--;
    this.weight -= job.weight;
    if (job.poll) this.polled.delete(job);
    job.slot = undefined;
    if (job.abandoned) {
      this.drop(job);
    } else {
      this.end(job);
      try {
        job.complete(slot);
      } catch (error) {
        job.fail(error);
      }
    }
    slot.reset();
    if (isOrphan) this.submit(new Discard(slot));
    else if (!slot.isKept) this.area.release(slot);
  }

  private unpark(): void {
    this.startFrom(this.awaitingSlot);
    this.startFrom(this.awaitingMemory);
  }

  private startFrom(queue: Queue<Job>): void {
    for (let job; (job = queue.peek()) && (job.abandoned || this.hasRoomFor(job));) {
      queue.shift();
      if (!job.abandoned) this.start(job);
    }
  }
}

let started: Pool | undefined;

/** This thread's pool, started on first use. Throws if there is no memory for it. */
export function pool(): Pool {
  return (started ??= new Pool());
}

export function schedule(callback: Callback): void {
  if (started) started.schedule(callback);
  else void Promise.resolve().then(() => callback.run());
}
