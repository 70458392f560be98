// Keeps a batch's relative paths in the working folder of its call, through node:fs alone.
import { showsOtherFiles } from '../../host/inspect.js';
import { hostPromises } from '../../host/modules.js';
import { ignore } from '../../support/errors.js';
import { anchored, isRelative, type Path } from '../../support/path-text.js';

function workingFolder(): string | undefined {
  try {
    return process.cwd();
  } catch {
    return undefined; // It has been removed.
  }
}

/** process.cwd may be stale or mocked, or name a folder that we cannot reach from above. */
async function leadsHere(name: string): Promise<boolean> {
  const [named, here] = await Promise.all(
    [name, '.'].map((path) => hostPromises.stat(path, { bigint: true }).catch(ignore)),
  );
  return named !== undefined && named.dev === here?.dev && named.ino === here.ino;
}

export class Origin {
  private readonly name: string | undefined;
  /** Node may begin a step after a chdir that came after we asked for it, so paths are made absolute at once. */
  private readonly isUsable: Promise<boolean> | false;

  constructor(paths: readonly unknown[]) {
    const dependsOnIt = (path: unknown): boolean =>
      (typeof path === 'string' || path instanceof Uint8Array) && isRelative(path as Path);
    this.name = paths.some(dependsOnIt) ? workingFolder() : undefined;
    // A stub should see the paths that its program gave.
    this.isUsable = this.name !== undefined && !showsOtherFiles() && leadsHere(this.name);
  }

  /** Calls `task` with the path as it was meant. An error names it as it was given. */
  async with<T>(path: Path, task: (meant: Path) => Promise<T>): Promise<T> {
    const { name } = this;
    if (name === undefined || !isRelative(path)) return await task(path);
    if (!(await this.isUsable) && workingFolder() === name) return await task(path);
    try {
      return await task(anchored(path, name));
    } catch (error) {
      const failure = error as NodeJS.ErrnoException & { dest?: string };
      const prefix = String(anchored('_', name)).slice(0, -1);
      for (const key of ['path', 'dest'] as const) {
        const named = failure[key];
        if (!named?.startsWith(prefix)) continue;
        const given = (failure[key] = named.slice(prefix.length));
        failure.message = failure.message.replace(named, () => given);
      }
      throw error;
    }
  }
}
