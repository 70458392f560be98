// The adapter for Fastify. `require` gives the plugin itself, as it does for @fastify/static.
import { mayIgnoreCase } from '../decision/spelling.js';
import { decorate } from './decorators.js';
import type { Instance } from './framework.js';
import { checkOptions, rootsOf, siteOf } from './options.js';
import { addRoutes } from './routes.js';
import type { Options, Place } from './send.js';

/** Plugins that depend on the one that we replace find us under its name. */
const NAME = '@fastify/static';

async function fastifyStatic(fastify: Instance, given: Options): Promise<void> {
  const options = checkOptions(given, fastify);
  const places: Place[] = [];
  for (const root of rootsOf(options.root)) {
    places.push({ root, site: siteOf(root, options), checksSpelling: await mayIgnoreCase(root) });
  }
  if (options.decorateReply !== false) decorate(fastify, places, options);
  if (options.serve !== false) await addRoutes(fastify, places, options);
}

export = Object.assign(fastifyStatic, {
  // The decorators belong to the context that registers the plugin, not to a new one.
  [Symbol.for('skip-override')]: true,
  [Symbol.for('fastify.display-name')]: NAME,
  [Symbol.for('plugin-meta')]: { name: NAME, fastify: '5.x' },
  default: fastifyStatic,
  fastifyStatic,
});
