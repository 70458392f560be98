import { processBinding } from './at-load.js';

/** One of the objects through which Node reaches C++. The user gets no deprecation warning for it. */
export function binding<Members>(name: 'fs' | 'natives'): Partial<Members> {
  const before = process.noDeprecation;
  Reflect.set(process, 'noDeprecation', true);
  try {
    return processBinding.call(process, name);
  } catch {
    return {};
  } finally {
    if (before === undefined) Reflect.deleteProperty(process, 'noDeprecation');
    else Reflect.set(process, 'noDeprecation', before);
  }
}
