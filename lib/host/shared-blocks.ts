// The blocks that a batch's results share. Detaching one result must not empty its neighbours.
import { workerThreads } from '../support/builtins.js';
import { lazy } from '../support/lazy.js';

type Transferable = ArrayBuffer & { transfer?(): ArrayBuffer };

/** In some versions, `markAsUntransferable` also keeps a buffer from being detached. */
export const canForbidDetaching: () => boolean = lazy(() => {
  const probe: Transferable = new ArrayBuffer(1);
  if (probe.transfer === undefined) return false;
  workerThreads().markAsUntransferable(probe);
  try {
    return probe.transfer().byteLength === 0;
  } catch {
    return true;
  }
});

/**
 * As it ends, Node detaches each buffer that an addon made, and aborts if one is marked; so the
 * memory first moves to an ordinary one.
 */
export function undetachable(external: Transferable): ArrayBuffer {
  const block = canForbidDetaching() ? external.transfer?.() : undefined;
  if (block) workerThreads().markAsUntransferable(block);
  return block ?? external;
}
