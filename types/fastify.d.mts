export type { FastifyStaticOptions, SendOptions } from './fastify.js';
export { default, fastifyStatic } from './fastify.js';
