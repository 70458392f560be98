/** Makes the value when it is first asked for. Around a `require`, it puts off loading a module. */
export function lazy<T>(make: () => T): () => T {
  let value: T | undefined;
  return () => (value ??= make());
}
