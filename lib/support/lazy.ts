/** Makes the value when it is first asked for. In the bundle, a module is evaluated by `require`. */
export function lazy<T>(make: () => T): () => T {
  let value: T | undefined;
  return () => (value ??= make());
}
