// Written apart from the source, which is compiled without Fastify.
import type { FastifyPluginAsync, FastifyReply, FastifyRequest, RegisterOptions } from 'fastify';

import type * as options from '../dist/serve/fastify/options.js';

declare module 'fastify' {
  interface FastifyReply {
    sendFile(filename: string, options?: fastifyStatic.SendOptions): FastifyReply;
    sendFile(filename: string, root?: string, options?: fastifyStatic.SendOptions): FastifyReply;
    download(path: string, options?: fastifyStatic.SendOptions): FastifyReply;
    download(path: string, filename?: string, options?: fastifyStatic.SendOptions): FastifyReply;
  }
}

type Plugin = FastifyPluginAsync<fastifyStatic.FastifyStaticOptions>;

declare namespace fastifyStatic {
  export type SendOptions = options.SendOptions;
  export type FastifyStaticOptions = options.PluginOptions<FastifyRequest, FastifyReply> &
    RegisterOptions;
  export const fastifyStatic: Plugin;
  export { fastifyStatic as default };
}

declare function fastifyStatic(...parameters: Parameters<Plugin>): ReturnType<Plugin>;

export = fastifyStatic;
