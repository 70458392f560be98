// Where one function's calls go: to the pool, or to the host's node:fs.
import { reasonForNode } from '../backend/choose.js';
import { isAsLastExamined } from '../host/inspect.js';
import type { AnyFunction } from '../host/modules.js';
import { defuseArguments } from '../support/defuse.js';

export class Route<Attempt> {
  /** Set by `register`. The stand-in is then what wrappers call, so it must not call them. */
  displaced: AnyFunction | undefined = undefined;
  private attempt: Attempt | undefined = undefined;
  private hostSeen: unknown = undefined;
  private isPassingOn = false;
  private readonly atFirst: AnyFunction;

  /** `host` gives the host's function of the moment. `load` is not called before it is needed. */
  constructor(
    private readonly name: string,
    private readonly host: () => AnyFunction,
    private readonly load: (name: string) => Attempt | undefined,
  ) {
    this.atFirst = host();
  }

  /** Undefined if the pool must not, or cannot, take this function's calls now. */
  get pooled(): Attempt | undefined {
    const host = this.displaced ?? this.host();
    if (host === this.hostSeen && isAsLastExamined()) return this.attempt;
    this.hostSeen = undefined;
    if (reasonForNode(host) !== undefined) return undefined;
    this.hostSeen = host;
    return (this.attempt ??= this.load(this.name));
  }

  /** `self` is the host's module, since a mock's functions may be its methods. */
  passOn(self: unknown, args: unknown[]): unknown {
    const harmless = defuseArguments(this.name, args);
    if (this.displaced) return this.displaced.apply(self, harmless);
    // Someone may have put the stand-in, or a wrapper of it, into node:fs themselves.
    if (this.isPassingOn) return this.atFirst.apply(self, harmless);
    this.isPassingOn = true;
    try {
      return this.host().apply(self, harmless);
    } finally {
      this.isPassingOn = false;
    }
  }
}
