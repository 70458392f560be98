// Where one function's calls go: to the pool while the host's function is Node's own, and otherwise
// to whatever is there.
import { reasonForNode } from '../backend/choose.js';
import { isAsLastExamined } from '../host/inspect.js';
import type { AnyFunction } from '../host/modules.js';
import { beneathWrappers, inEffect } from '../host/own.js';
import { defuseArguments } from '../support/defuse.js';
import { NOT_POOLED, observer, observingTaken } from '../support/observer.js';
import { Overlays } from './overlays.js';

/** What the routes of one face have in common. */
export interface Face<Attempt> {
  /** How its module is written, such as `fs.promises`. */
  readonly name: string;
  readonly takesCallback: boolean;
  isOwn(fn: unknown, name: string): fn is AnyFunction;
  /** Not called before it is needed. */
  load(name: string, own: AnyFunction): Attempt | undefined;
}

export class Route<Attempt extends (...args: never[]) => unknown> {
  private attempt: Attempt | undefined = undefined;
  private hostSeen: unknown = undefined;
  private overlays: Overlays | undefined = undefined;
  private readonly atFirst: AnyFunction;

  /** `host` gives the host's function of the moment. */
  constructor(
    private readonly name: string,
    private readonly face: Face<Attempt>,
    private readonly host: () => AnyFunction,
  ) {
    this.atFirst = host();
  }

  /** Undefined if the pool must not, or cannot, take this function's calls now. */
  get pooled(): Attempt | undefined {
    const host = this.target();
    if (host === this.hostSeen && isAsLastExamined()) return this.attempt;
    this.hostSeen = undefined;
    const own = inEffect(host);
    if (!this.face.isOwn(own, this.name) || reasonForNode() !== undefined) return undefined;
    this.hostSeen = host;
    return (this.attempt ??= this.load(own));
  }

  /** `self` is the host's module, since a mock's functions may be its methods. */
  passOn(self: unknown, given: unknown[]): unknown {
    const [host, args] = [this.target(), defuseArguments(this.name, given)];
    observer?.(this.fullName, this.reasonToPassOn(host));
    const mayLeadBack = host !== this.atFirst && !this.face.isOwn(beneathWrappers(host), this.name);
    if (mayLeadBack)
      return (this.overlays ??= new Overlays(this.face.takesCallback)).call(host, self, args);
    return host.apply(self, args);
  }

  private get fullName(): string {
    return `${this.face.name}.${this.name}`;
  }

  private load(own: AnyFunction): Attempt | undefined {
    const attempt = this.face.load(this.name, own);
    return attempt && (observingTaken(this.fullName, attempt) as Attempt);
  }

  private reasonToPassOn(host: AnyFunction): string {
    if (!this.face.isOwn(inEffect(host), this.name)) return 'the function is replaced';
    return reasonForNode() ?? (this.attempt ? NOT_POOLED : 'the pool does not have this function');
  }

  /** A function that has come since we began may be built on us. Its own calls go to the one before it. */
  private target(): AnyFunction {
    return this.overlays?.isInside ? this.atFirst : this.host();
  }
}
