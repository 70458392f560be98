// Moves jobs through the area: parks what does not fit, shares wake-ups, hands out results.
import { Queue } from '../support/queue.js';
import { addon, type Engine } from './addon.js';
import { Area, Lane } from './area.js';
import type { Job } from './job.js';
import { cores, settings } from './settings.js';
import type { Slot } from './slot.js';

export interface Counters {
  /** Requests made so far. */
  submitted: number;
  /** Requests that have ended, whatever their outcome. */
  completed: number;
  /** Times that JavaScript called into the addon to announce requests. */
  wakeups: number;
}

export const counters: Counters = { submitted: 0, completed: 0, wakeups: 0 };

interface LaneState {
  readonly id: Lane;
  readonly parked: Queue<Job>;
  slotsHeld: number;
}

const MAX_RESULTS_AT_ONCE = 512;
/** Often enough to keep the threads fed, seldom enough not to fight them for the rings. */
const REFILL_EVERY = 32;

/** Promise jobs are the one way to defer work that fake timers leave alone. */
const resolved = Promise.resolve();

class Pool {
  readonly engine: Engine;

  private readonly area: Area;
  private readonly lanes: readonly LaneState[] = [
    { id: Lane.Single, parked: new Queue(), slotsHeld: 0 },
    { id: Lane.Batch, parked: new Queue(), slotsHeld: 0 },
  ];
  // What each slot is doing, by its index.
  private readonly jobs: (Job | undefined)[] = [];
  private readonly items: number[] = [];

  private slotsPerLane = 0;
  /** Requests, parked ones too, that keep the process alive. */
  private awaited = 0;
  private reaping = false;
  private tickAnnounced = false;
  private hasUnannounced = false;

  constructor() {
    this.engine = new (addon().Engine)(this.reap);
    this.area = new Area(addon(), this.engine);
    this.applySettings();
  }

  applySettings(): void {
    const { slotsPerPage } = addon().layout;
    this.slotsPerLane = (Math.ceil(settings().slots / slotsPerPage) * slotsPerPage) / 2;
    this.engine.configure({ ...settings(), cores });
    this.unpark();
    if (this.hasUnannounced) this.announce();
  }

  submit(job: Job): void {
    const lane = this.lanes[job.lane];
    counters.submitted += job.count;
    this.awaited += job.count;
    if (lane.parked.length > 0 || !this.fillSlots(job, lane)) lane.parked.push(job);
    this.area.publish(lane.id);
    if (this.reaping) return;

    if (!this.tickAnnounced) {
      // The first request of a tick starts at once, as in Node. The rest share one wake-up.
      this.tickAnnounced = true;
      void resolved.then(this.endTick);
      this.announce();
    } else if (lane.parked.length > 0) {
      // A long run of calls has filled the area: keep the threads fed while the caller goes on.
      this.reap();
      if (this.area.allThreadsWait()) this.announce();
    }
  }

  /**
   * Drops the items that have no slot yet, and returns their number. Those that have one still
   * complete, with ECANCELED if they had not begun.
   */
  withdraw(job: Job): number {
    const dropped = job.count - job.next;
    job.next = job.count;
    counters.completed += dropped;
    this.awaited -= dropped;
    for (let index = 0, left = job.slotsHeld; left > 0; index++) {
      if (this.jobs[index] !== job) continue;
      this.area.slots[index].cancel();
      left--;
    }
    return dropped;
  }

  /** Withdraws a job and stops waiting for it. Its slots stay taken until their threads let go. */
  abandon(job: Job): void {
    if (job.abandoned) return;
    this.withdraw(job);
    job.abandoned = true;
    this.awaited -= job.slotsHeld;
    this.announce();
  }

  private readonly reap = (): void => {
    this.reaping = true;
    // Bounded, so that threads which keep pace with us cannot hold the event loop here.
    for (let taken = 1; taken <= MAX_RESULTS_AT_ONCE; taken++) {
      const slot = this.area.takeCompleted();
      if (slot === undefined) break;
      this.finish(slot);
      if (taken % REFILL_EVERY > 0) continue;
      this.unpark();
      if (this.hasUnannounced && this.area.allThreadsWait()) this.announce();
    }
    this.unpark();
    this.reaping = false;
    this.area.setAwaited(this.awaited);
  };

  private finish(slot: Slot): void {
    const job = this.jobs[slot.index] as Job;
    const item = this.items[slot.index];
    const lane = this.lanes[job.lane];
    counters.completed++;
    if (!job.abandoned) {
      this.awaited--;
      try {
        job.complete(slot, item);
      } catch (error) {
        job.fail(error, item);
      }
    }
    this.jobs[slot.index] = undefined;
    job.slotsHeld--;
    lane.slotsHeld--;
    slot.reset();
    this.area.release(slot);
  }

  private unpark(): void {
    for (const lane of this.lanes) {
      const { parked, slotsHeld } = lane;
      for (let job; lane.slotsHeld < this.slotsPerLane && (job = parked.shift());) {
        // A batch that has had a turn goes to the back, so that it starves no shorter one.
        if (!this.fillSlots(job, lane)) parked.push(job);
      }
      if (lane.slotsHeld > slotsHeld) this.area.publish(lane.id);
    }
  }

  /** True once every item of the job has had a slot. */
  private fillSlots(job: Job, lane: LaneState): boolean {
    while (job.next < job.count) {
      if (lane.slotsHeld >= this.slotsPerLane) return false;
      const item = job.next++;
      let slot: Slot | undefined;
      try {
        slot = this.area.acquire();
        job.fill(slot, item);
      } catch (error) {
        if (slot) this.area.release(slot);
        counters.completed++;
        this.awaited--;
        job.fail(error, item);
        continue;
      }
      this.jobs[slot.index] = job;
      this.items[slot.index] = item;
      job.slotsHeld++;
      lane.slotsHeld++;
      this.hasUnannounced = true;
      this.area.enqueue(slot, job.lane);
    }
    return true;
  }

  private readonly endTick = (): void => {
    this.tickAnnounced = false;
    if (this.hasUnannounced) this.announce();
  };

  private announce(): void {
    this.hasUnannounced = false;
    this.area.setAwaited(this.awaited);
    counters.wakeups++;
    this.engine.wakeup();
  }
}

let started: Pool | undefined;

/** This thread's pool, started on first use. */
export function pool(): Pool {
  return (started ??= new Pool());
}

export function poolIfStarted(): Pool | undefined {
  return started;
}
