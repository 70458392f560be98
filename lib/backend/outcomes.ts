/** Takes the outcomes of a batch's items. */
export interface Sink<T> {
  /** A back end stores each result here itself: a call for each would cost more than the result. */
  readonly values: T[];
  fail(index: number, error: unknown): void;
  /** Counts items whose result or error is in. That of a synchronous call may run user code. */
  ended(count: number): void;
}

export async function settle<T>(sink: Sink<T>, index: number, work: Promise<T>): Promise<void> {
  try {
    sink.values[index] = await work;
  } catch (error) {
    sink.fail(index, error);
  }
  sink.ended(1);
}
