import { extname } from 'node:path';

export type TypeOf = (path: string) => string;

/** Remembers known extensions only, so it cannot grow without bound. */
export function typesBy(lookUp: (extension: string) => string | false): TypeOf {
  const known = new Map<string, string>();
  return (path) => {
    const extension = extname(path).toLowerCase();
    const type = known.get(extension) ?? lookUp(extension);
    if (type) known.set(extension, type);
    return type || 'application/octet-stream';
  };
}
