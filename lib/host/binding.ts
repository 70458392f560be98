/** One of the objects through which Node reaches C++. Asking for it is not the user's deprecated act. */
export function binding<Members>(name: 'fs' | 'natives'): Partial<Members> {
  const before = process.noDeprecation;
  Reflect.set(process, 'noDeprecation', true);
  try {
    return (process as unknown as { binding(name: string): Members }).binding(name);
  } catch {
    return {};
  } finally {
    if (before === undefined) Reflect.deleteProperty(process, 'noDeprecation');
    else Reflect.set(process, 'noDeprecation', before);
  }
}
